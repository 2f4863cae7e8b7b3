-- Store forecasts where the warehouse has none yet for those series and times, so that there is nothing to merge with.
-- Input `arriving`: one row per key. NaN is missing. $value is the single value, which for an ensemble is its mean.
INSERT INTO _store.forecast (series_id, place_id, valid_time, lead_seconds, value, parts, kept, load_id)
WITH cleaned AS (
    SELECT
        series_id,
        place_id,
        valid_time,
        lead_seconds,
        formula.without_nan(value) AS value,
        CASE WHEN $with_parts THEN list_transform(parts, lambda x: formula.without_nan(x)) END AS parts,
        kept
    FROM arriving
),

valued AS (
    SELECT * REPLACE ($value AS value)
    FROM cleaned
)

SELECT series_id, place_id, valid_time, lead_seconds, value, parts, kept, $load_id AS load_id
FROM valued
WHERE value IS NOT NULL OR list_count(parts) > 0;
