-- One row per model, variable, source, season and lead: the scores of amounts, ready to show. Do not average
-- them; for another grouping, add up error_moments.
WITH merged AS (
    /* moments by season and lead */
)
SELECT
    m.name AS model,
    v.variable,
    o.name AS source,
    p.season,
    p.lead,
    p.n
    /* continuous scores */
FROM merged AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id;
