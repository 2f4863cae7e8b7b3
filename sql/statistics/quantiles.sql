-- Quantiles of x, interpolated linearly between order statistics: one row per group.
-- Input `cases`: the keys and x. Weather data is rounded, so the distinct values are sorted instead of the cases.
WITH counted AS (
    SELECT $keys, x, count(*) AS n
    FROM cases
    GROUP BY $keys, x
),

ranked AS (
    SELECT *, sum(n) OVER (PARTITION BY $keys ORDER BY x) AS upto, sum(n) OVER (PARTITION BY $keys) AS size
    FROM counted
)

SELECT
    $keys,
    CAST(sum(n) AS BIGINT) AS n,
    formula.interpolated(x, upto, (size - 1) * $level) AS each_quantile
FROM ranked
GROUP BY $keys;
