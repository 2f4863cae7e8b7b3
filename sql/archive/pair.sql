-- The pairs of one model with one source in an archive, with the columns of _store.pair. Spark runs this too.
-- Input `forecasts`: as series.sql gives them. Input `observations`: as placed.sql gives them.
SELECT
    $model AS series_id,
    $source AS source_id,
    o.place_id,
    f.valid_time,
    f.lead_seconds,
    o.valid_month,
    f.value AS forecast,
    o.value AS observed,
    $parts AS parts,
    -- Two JSON objects as one. Where both have a key, the first is read.
    CASE
        WHEN o.kept IS NULL THEN f.kept
        WHEN f.kept IS NULL THEN o.kept
        ELSE left(f.kept, length(f.kept) - 1) || ',' || substr(o.kept, 2)
    END AS kept
FROM forecasts AS f
JOIN observations AS o ON o.station = f.station AND o.valid_time = f.valid_time;
