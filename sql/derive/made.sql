-- Derived values as they are to be stored; the missing ones are left out. $value is an ensemble's mean, or the value.
-- Input `arriving`: one row per key, where NaN is missing. Input `origins`: for each series_id, its made_from.
WITH cleaned AS (
    SELECT
        series_id,
        place_id,
        valid_time,
        lead_seconds,
        formula.without_nan(value) AS value,
        list_transform(parts, lambda x: formula.without_nan(x)) AS parts
    FROM arriving
),

valued AS (
    SELECT * REPLACE ($value AS value)
    FROM cleaned
)

SELECT series_id, place_id, valid_time, lead_seconds, value, parts, made_from
FROM valued
JOIN origins USING (series_id)
WHERE value IS NOT NULL OR list_count(parts) > 0;
