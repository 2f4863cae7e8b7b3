-- One source set against another, as a model at lead 0 would be: rows like those of _store.pair.
SELECT
    f.series_id,
    o.series_id AS source_id,
    o.place_id,
    o.valid_time,
    0 AS lead_seconds,
    formula.valid_month(o.valid_time) AS valid_month,
    f.value AS forecast,
    o.value AS observed,
    $parts AS parts,
    formula.merged_kept(o.kept, f.kept) AS kept
FROM _store.observation AS f
JOIN _store.observation AS o ON o.place_id = f.place_id AND o.valid_time = f.valid_time
WHERE f.series_id = $verified AND o.series_id = $source;
