-- Merge means and covariances: one row per group.
-- Input `centred`: any number of partials per group, as departures.sql gives them.
--
-- Each statistic is weighted by the cases that it was taken over. That is `total`, unless it skips some; then it has
-- a total of its own. A covariance is that within the partials plus that between their means. Those means are taken
-- about the group's lowest one, so no large numbers are squared, and a constant series has a variance of exactly 0.
-- It also keeps its mean to the last digit, so that the result can be merged again.
SELECT
    $keys,
    CAST(sum(c.n) AS BIGINT) AS n,
    CAST(sum($weight) AS DOUBLE) AS each_total,
    CASE WHEN min($mean) = max($mean) THEN min($mean) ELSE fsum($weight * $mean) / sum($weight) END AS each_mean,
    fsum($weight * ($covariance + $x * $y)) / sum($weight)
        - (fsum($weight * $x) / sum($weight)) * (fsum($weight * $y) / sum($weight)) AS each_covariance
FROM centred AS c
GROUP BY $keys;
