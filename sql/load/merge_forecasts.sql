-- The forecasts that a load changes, as they are to be stored: new ones, revised ones and withdrawn ones.
-- Inputs `arriving` and `stored`: one row per key each. $value is the single value, which for an ensemble is its mean.
--
-- Members, probabilities and quantiles are revised one by one, so they can come in separate loads.
WITH revised AS (
    SELECT
        new.series_id,
        new.place_id,
        new.valid_time,
        new.lead_seconds,
        formula.revised(new.value, old.value) AS value,
        CASE
            WHEN $with_parts THEN list_transform(new.parts, lambda x, i: formula.revised(x, old.parts[i]))
            ELSE old.parts
        END AS parts,
        formula.merged_kept(old.kept, new.kept) AS kept,
        old.value AS old_value,
        CASE WHEN $with_parts THEN list_resize(old.parts, $slots) ELSE old.parts END AS old_parts,
        old.kept AS old_kept,
        old.load_id IS NOT NULL AS was_stored
    FROM arriving AS new
    LEFT JOIN stored AS old
        ON old.series_id = new.series_id AND old.place_id = new.place_id
        AND old.valid_time = new.valid_time AND old.lead_seconds = new.lead_seconds
),

valued AS (
    SELECT * REPLACE ($value AS value)
    FROM revised
)

SELECT
    series_id,
    place_id,
    valid_time,
    lead_seconds,
    value,
    parts,
    kept,
    was_stored,
    coalesce(value IS NOT NULL OR list_count(parts) > 0, false) AS present
FROM valued
WHERE (was_stored OR present)
    AND (value IS DISTINCT FROM old_value OR parts IS DISTINCT FROM old_parts OR kept IS DISTINCT FROM old_kept);
