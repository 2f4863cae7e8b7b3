-- One row per model, variable, source, issue time and lead: sums over all stations. Add up n and the sum_
-- columns over any rows of one variable, then divide.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.n" AS n,
    "stored.n" * "stored.mean_forecast" AS sum_forecast,
    "stored.n" * "stored.mean_observed" AS sum_observed,
    "stored.n" * "stored.mean_error" AS sum_error,
    "stored.n" * "stored.mean_abs_error" AS sum_abs_error,
    "stored.n" * "stored.mean_squared_error" AS sum_squared_error,
    z.origin,
    "stored.n" * ("stored.mean_forecast" - z.origin) AS sum_df,
    "stored.n" * ("stored.mean_observed" - z.origin) AS sum_do,
    "stored.n" * "stored.var_forecast" + sum_df * sum_df / "stored.n" AS sum_dff,
    "stored.n" * "stored.var_observed" + sum_do * sum_do / "stored.n" AS sum_doo,
    "stored.n" * "stored.covariance" + sum_df * sum_do / "stored.n" AS sum_dfo
FROM _store.moment_rollup_strata AS p
JOIN _store.origin AS z ON z.variable_id = "stored.variable_id"
WHERE "stored.mean_error" IS NOT NULL;
