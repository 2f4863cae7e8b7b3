-- One row per model, variable, source, issue time and lead: sums over all stations, for vectors. Add up n and the sum
-- over any rows of one variable; vector_rmse is the root of their ratio.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.n_mean_squared_vector_error" AS n,
    "stored.n_mean_squared_vector_error" * "stored.mean_squared_vector_error" AS sum_squared_vector_error
FROM _store.moment_rollup_strata AS p
WHERE "stored.mean_squared_vector_error" IS NOT NULL;
