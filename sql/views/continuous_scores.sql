-- One row per model, variable, source, season and lead: the scores of amounts, ready to show. Do not average
-- them; for another grouping, add up error_moments.
--
-- Input `merged`: the moment rollup, merged by statistics/merge_moments.sql to these keys.
SELECT
    m.name AS model,
    m.variable,
    o.name AS source,
    p.season,
    p.lead,
    p.n,
    $formula AS each_score,
    $variable_strata
FROM merged AS p
JOIN _store.legend AS m ON m.series_id = p.series_id
JOIN _store.legend AS o ON o.series_id = p.source_id;
