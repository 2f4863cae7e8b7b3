-- The means and covariances that scores are made from. A request computes only the ones it needs.
-- Input `cases`: the terms in terms.sql, and those that warehouse/statistics/terms.py provides.
--
-- Each column is one call of avg, favg, var_pop or covar_pop; anything else is refused, since it would not merge.
-- A statistic skips the cases where its argument is NULL, and is then merged by its own count. favg is the
-- compensated mean, which gives a constant series one mean in every group.
SELECT
    favg(forecast) AS mean_forecast,
    favg(observed) AS mean_observed,
    favg(error) AS mean_error,
    avg(abs(error)) AS mean_abs_error,
    avg(error * error) AS mean_squared_error,
    var_pop(forecast) AS var_forecast,
    var_pop(observed) AS var_observed,
    var_pop(error) AS var_error,
    covar_pop(forecast, observed) AS covariance,
    avg(abs(error / nullif(observed, 0))) AS mean_relative_error,

    favg(persistence) AS mean_persistence,
    var_pop(persistence) AS var_persistence,
    covar_pop(persistence, observed) AS lag_covariance,

    avg(u_error * u_error + v_error * v_error) AS mean_squared_vector_error,

    -- Over the cells that have both an eastern and a northern neighbour.
    avg(abs(forecast_dx - observed_dx) + abs(forecast_dy - observed_dy)) AS mean_gradient_error,
    avg(greatest(abs(forecast_dx), abs(observed_dx)) + greatest(abs(forecast_dy), abs(observed_dy)))
        AS mean_larger_gradient,

    avg(abs(reference_error)) AS reference_abs_error,
    avg(reference_error * reference_error) AS reference_squared_error,

    favg(forecast_anomaly) AS mean_forecast_anomaly,
    favg(observed_anomaly) AS mean_observed_anomaly,
    var_pop(forecast_anomaly) AS var_forecast_anomaly,
    var_pop(observed_anomaly) AS var_observed_anomaly,
    covar_pop(forecast_anomaly, observed_anomaly) AS anomaly_covariance,

    -- A rank is the share of climatological observations at or below a value.
    avg(abs(forecast_rank - observed_rank)) AS rank_error,
    avg(abs(reference_rank - observed_rank)) AS reference_rank_error,
    avg(forecast_rank * (1 - forecast_rank) + observed_rank * (1 - observed_rank)) AS rank_centrality,
    avg(seeps_penalty) AS mean_seeps_penalty,

    -- A case with one member has no spread and no fair CRPS, and is skipped for those.
    avg(member_error - member_distance / (member_count * member_count)) AS mean_crps,
    avg(member_error - member_distance / nullif(member_count * (member_count - 1), 0)) AS mean_fair_crps,
    avg(member_variance) AS mean_variance,
    avg(reference_crps) AS reference_mean_crps,
    avg(tail_crps) AS mean_tail_crps,

    avg(rps) AS mean_ranked_error,
    avg(reference_rps) AS reference_ranked_error,
    avg(log_loss) AS mean_log_loss,
    avg(pinball_loss) AS mean_pinball_loss,
    avg(central_loss) AS mean_central_loss,

    avg(formula.covered(lower_end, upper_end, observed)) AS share_covered,
    avg(upper_end - lower_end) AS mean_width,
    avg(formula.interval_penalty(lower_end, upper_end, interval_target, below, above)) AS mean_interval_penalty
FROM cases;
