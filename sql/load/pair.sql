-- The pairs of some models with one source, in a span of valid times: rows of _store.pair.
-- Inputs `forecasts` and `observations`: one is what a load has just written, the other what was stored already.
WITH f AS (
    SELECT *
    FROM forecasts
    WHERE series_id IN ($models) AND valid_time BETWEEN $first AND $last
),

o AS (
    SELECT *, formula.valid_month(valid_time) AS valid_month
    FROM observations
    WHERE series_id = $source AND valid_time BETWEEN $first AND $last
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
JOIN o ON o.place_id = f.place_id AND o.valid_time = f.valid_time;
