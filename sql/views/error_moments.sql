-- One row per model, variable, source, issue time and lead: sums over all stations. Add up n and the sum_
-- columns over any rows of one variable, then divide.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.n,
    p.n * p.mean_forecast AS sum_forecast,
    p.n * p.mean_observed AS sum_observed,
    p.n * p.mean_error AS sum_error,
    p.n * p.mean_abs_error AS sum_abs_error,
    p.n * p.mean_squared_error AS sum_squared_error,
    z.origin,
    p.n * (p.mean_forecast - z.origin) AS sum_df,
    p.n * (p.mean_observed - z.origin) AS sum_do,
    p.n * (p.var_forecast + (p.mean_forecast - z.origin) * (p.mean_forecast - z.origin)) AS sum_dff,
    p.n * (p.var_observed + (p.mean_observed - z.origin) * (p.mean_observed - z.origin)) AS sum_doo,
    p.n * (p.covariance + (p.mean_forecast - z.origin) * (p.mean_observed - z.origin)) AS sum_dfo
FROM _store.moment_rollup AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
JOIN _store.origin AS z ON z.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE)
WHERE p.mean_error IS NOT NULL;
