-- One row per ensemble, variable, source, issue time and lead: sums over all stations. Divide sum_crps by n, and
-- sum_crps_fair and sum_variance by n_spread.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.n,
    p.n * p.mean_crps AS sum_crps,
    p.n * p.mean_squared_error AS sum_squared_error,
    CAST(p.n * p.share_with_spread AS BIGINT) AS n_spread,
    p.n * p.mean_crps_fair AS sum_crps_fair,
    p.n * p.mean_member_variance AS sum_variance
FROM _store.moment_rollup AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE)
WHERE m.kind = 'ensemble';
