-- Means and covariances over a group of cases. The planner takes the ones that a request needs.
-- Both kinds merge exactly from finer groups to coarser ones. A covariance merges through the means of its
-- two terms, so those are compensated sums (favg): a constant series must have one mean in every group.
SELECT
    favg(forecast) AS mean_forecast,
    favg(observed) AS mean_observed,
    favg(error) AS mean_error,
    avg(abs(error)) AS mean_abs_error,
    avg(error * error) AS mean_squared_error,
    var_pop(forecast) AS var_forecast,
    var_pop(observed) AS var_observed,
    var_pop(error) AS var_error,
    covar_pop(forecast, observed) AS covariance
FROM cases;
