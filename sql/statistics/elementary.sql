-- The mean elementary score: one row per group and decision threshold. It is that of the quantile at $level, or
-- without a level that of the mean. A case adds to it only if the threshold lies between forecast and observation.
-- Input `bins`: n, total and the sum of the observations, by the number of thresholds below each side.
-- Input `thresholds`: each with its number `edge`, from 0.
WITH losses AS (
    SELECT
        $keys,
        threshold,
        n,
        total,
        CASE WHEN observed_bin <= edge AND edge < forecast_bin THEN
            coalesce((1 - $level) * total, abs(threshold * total - observations) / 2)
        END AS too_high,
        CASE WHEN forecast_bin <= edge AND edge < observed_bin THEN
            coalesce($level * total, abs(observations - threshold * total) / 2)
        END AS too_low
    FROM bins
    CROSS JOIN thresholds
)

SELECT
    $keys,
    threshold AS decision_threshold,
    CAST(sum(n) AS BIGINT) AS n,
    coalesce(sum(coalesce(too_high, too_low)), 0) / sum(total) AS elementary_score,
    coalesce(sum(too_high), 0) / sum(total) AS too_high,
    coalesce(sum(too_low), 0) / sum(total) AS too_low
FROM losses
GROUP BY $keys, threshold;
