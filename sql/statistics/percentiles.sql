-- Percentiles of a climatology, interpolated linearly between order statistics: one row per climate.
-- Input `distribution`: as distribution.sql gives it.
WITH ranked AS (
    SELECT *, sum(n) OVER (PARTITION BY climate ORDER BY value) AS upto, sum(n) OVER (PARTITION BY climate) AS size
    FROM distribution
)

SELECT climate, formula.interpolated_edge(value, upto, round((size - 1) * $level, 9)) AS each_percentile
FROM ranked
GROUP BY climate;
