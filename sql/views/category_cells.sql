-- One row per model, variable, source, issue time, lead, defined scheme and cell of its table: a count over
-- all stations. Empty cells are left out. n adds up over any rows of one scheme.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.scheme,
    forecast_label.label AS forecast_category,
    observed_label.label AS observed_category,
    p.forecast_category + 1 AS forecast_index,
    p.observed_category + 1 AS observed_index,
    p.n
FROM _store.category_rollup AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
JOIN _store.scheme_label AS forecast_label
    ON forecast_label.variable_id = m.variable_id AND forecast_label.scheme = p.scheme
    AND forecast_label.category = p.forecast_category
JOIN _store.scheme_label AS observed_label
    ON observed_label.variable_id = m.variable_id AND observed_label.scheme = p.scheme
    AND observed_label.category = p.observed_category
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
