-- The statistics of amounts, over any rows of error_moments or domain_moments.
SELECT
    formula.mean_of(sum_forecast, n) AS mean_forecast,
    formula.mean_of(sum_observed, n) AS mean_observed,
    formula.mean_of(sum_error, n) AS mean_error,
    formula.mean_of(sum_abs_error, n) AS mean_abs_error,
    formula.mean_of(sum_squared_error, n) AS mean_squared_error,
    formula.variance_of(sum_dff, sum_df, n) AS variance_forecast,
    formula.variance_of(sum_doo, sum_do, n) AS variance_observed,
    formula.variance_of(sum_squared_error, sum_error, n) AS variance_error,
    formula.mean_of(sum_dfo, n) - formula.mean_of(sum_df, n) * formula.mean_of(sum_do, n) AS covariance
FROM error_moments;
