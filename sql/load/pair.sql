-- The pairs of some streams in a span of valid times: rows of _store.pair.
-- Inputs `forecasts` and `observations`: one is what a load has just written, the other what was stored already.
-- $variable_of gives the variable of a series_id, so that a model meets the sources of its own.
WITH f AS (
    SELECT *, $variable_of AS variable_id
    FROM forecasts
    WHERE series_id IN ($models) AND valid_time BETWEEN $first AND $last
),

o AS (
    SELECT *, $variable_of AS variable_id, formula.valid_month(valid_time) AS valid_month
    FROM observations
    WHERE series_id IN ($sources) AND valid_time BETWEEN $first AND $last
)

SELECT
    f.series_id,
    o.series_id AS source_id,
    f.place_id,
    f.valid_time,
    f.lead_seconds,
    o.valid_month,
    f.value AS forecast,
    o.value AS observed,
    CASE WHEN $of_vectors THEN list_concat(f.parts, o.parts) ELSE f.parts END AS parts,
    formula.merged_kept(o.kept, f.kept) AS kept
FROM f
JOIN o ON o.variable_id = f.variable_id AND o.place_id = f.place_id AND o.valid_time = f.valid_time;
