-- The rows of _store.origin. It is 0, so that sums are plain sums, unless the values lie far from 0 for their spread.
WITH moments AS (
    SELECT series_id, mean_observed, var_observed FROM _store.moment_rollup
    UNION ALL
    SELECT series_id, mean_observed, var_observed FROM _store.sums WHERE family = 'errors'
),

ranges AS (
    SELECT variable_id, min(mean_observed) AS low, max(mean_observed) AS high, sqrt(max(var_observed)) AS sd
    FROM moments
    JOIN _store.series USING (series_id)
    GROUP BY variable_id
)

SELECT
    variable_id,
    CASE WHEN least(abs(low), abs(high)) > 100 * (high - low + sd) THEN round(low) ELSE 0 END AS origin
FROM ranges;
