-- The statistics of ensembles get counts of their own, in place of the share of cases that have a spread.
-- Format 1 also subtracted yes/no answers from amounts, and from answers to another event. Those moments go.
WITH judged AS (
    SELECT
        p.*,
        (m.kind = 'yes/no') = (o.kind = 'yes/no') AND coalesce(m.event = o.event, true) AS on_one_scale,
        CASE
            WHEN on_one_scale AND p.mean_crps IS NOT NULL THEN CAST(p.n * p.share_with_spread AS BIGINT)
        END AS n_spread
    FROM old AS p
    JOIN warehouse._store.series AS m ON m.series_id = p.series_id
    JOIN warehouse._store.series AS o ON o.series_id = p.source_id
)

SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    pairs,
    n,
    places,
    CASE WHEN on_one_scale THEN mean_forecast END AS mean_forecast,
    CASE WHEN on_one_scale THEN mean_observed END AS mean_observed,
    CASE WHEN on_one_scale THEN mean_error END AS mean_error,
    CASE WHEN on_one_scale THEN mean_abs_error END AS mean_abs_error,
    CASE WHEN on_one_scale THEN mean_squared_error END AS mean_squared_error,
    CASE WHEN on_one_scale THEN var_forecast END AS var_forecast,
    CASE WHEN on_one_scale THEN var_observed END AS var_observed,
    CASE WHEN on_one_scale THEN var_error END AS var_error,
    CASE WHEN on_one_scale THEN covariance END AS covariance,
    CASE WHEN n_spread IS NOT NULL THEN mean_crps END AS mean_crps,
    CASE WHEN n_spread IS NOT NULL THEN n END AS n_mean_crps,
    mean_crps_fair * n / nullif(n_spread, 0) AS mean_fair_crps,
    n_spread AS n_mean_fair_crps,
    mean_member_variance * n / nullif(n_spread, 0) AS mean_variance,
    n_spread AS n_mean_variance,
    CAST(NULL AS DOUBLE) AS mean_squared_vector_error,
    CAST(NULL AS BIGINT) AS n_mean_squared_vector_error
FROM judged;
