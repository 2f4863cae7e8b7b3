-- Store observations where the warehouse has none yet for those series and times.
-- Input `arriving`: one row per key. NaN is missing.
INSERT INTO _store.observation (series_id, place_id, valid_time, value, parts, shift_seconds, kept, load_id)
SELECT
    series_id,
    place_id,
    valid_time,
    value,
    CASE WHEN $with_parts THEN parts END AS parts,
    shift_seconds,
    kept,
    $load_id AS load_id
FROM arriving
WHERE NOT isnan(value);
