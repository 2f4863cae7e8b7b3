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
    covar_pop(forecast, observed) AS covariance,

    -- The reference forecast's error.
    avg(abs(reference_error)) AS reference_abs_error,
    avg(reference_error * reference_error) AS reference_squared_error,

    -- Anomalies from the climatological mean.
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

    -- Ensembles, from members.sql. A case with one member has no spread: it adds 0, and is left out of the share.
    avg(member_error - member_distance / (member_count * member_count)) AS mean_crps,
    avg(CASE WHEN member_count = 1 THEN 0
        ELSE member_error - member_distance / (member_count * (member_count - 1)) END) AS mean_crps_fair,
    avg(CASE WHEN member_count = 1 THEN 0 ELSE member_variance END) AS mean_member_variance,
    avg(CAST(member_count > 1 AS INTEGER)) AS share_with_spread,
    avg(reference_crps) AS reference_mean_crps,

    -- Category probabilities, quantiles and intervals.
    avg(rps) AS mean_ranked_error,
    avg(reference_rps) AS reference_ranked_error,
    avg(pinball_loss) AS mean_pinball_loss,
    avg(covered) AS share_covered,
    avg(width) AS mean_width,
    avg(interval_penalty) AS mean_interval_penalty
FROM cases;
