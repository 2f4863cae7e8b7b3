-- The statistics of ensembles, over any rows of ensemble_moments.
SELECT
    formula.mean_of(sum_crps, n) AS mean_crps,
    formula.mean_of(sum_crps_fair, n_spread) AS mean_fair_crps,
    formula.mean_of(sum_variance, n_spread) AS mean_variance,
    formula.mean_of(sum_squared_error, n) AS mean_squared_error
FROM ensemble_moments;
