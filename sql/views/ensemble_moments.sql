-- One row per ensemble, variable, source, issue time and lead: sums over all stations. Divide sum_crps by n, and
-- sum_crps_fair and sum_variance by n_spread.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.n" AS n,
    "stored.n_mean_crps" * "stored.mean_crps" AS sum_crps,
    "stored.n" * "stored.mean_squared_error" AS sum_squared_error,
    "stored.n_mean_variance" AS n_spread,
    coalesce("stored.n_mean_fair_crps" * "stored.mean_fair_crps", 0) AS sum_crps_fair,
    coalesce("stored.n_mean_variance" * "stored.mean_variance", 0) AS sum_variance
FROM _store.moment_rollup_strata AS p
WHERE "stored.mean_crps" IS NOT NULL;
