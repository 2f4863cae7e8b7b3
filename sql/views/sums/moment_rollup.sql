-- Sums in the shape of _store.moment_rollup. Input `sums`: unweighted, and of one domain.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    n,
    mean_forecast,
    mean_observed,
    mean_error,
    mean_abs_error,
    mean_squared_error,
    var_forecast,
    var_observed,
    var_error,
    covariance,
    mean_crps,
    n AS n_mean_crps,
    mean_fair_crps,
    CAST(total_mean_fair_crps AS BIGINT) AS n_mean_fair_crps,
    mean_variance,
    CAST(total_mean_variance AS BIGINT) AS n_mean_variance,
    mean_squared_vector_error,
    n AS n_mean_squared_vector_error
FROM sums
WHERE family = 'errors';
