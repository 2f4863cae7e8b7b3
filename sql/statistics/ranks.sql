-- The second moments of the ranks, for Spearman's correlation: one row per group.
-- Input `cases`: the keys, forecast and observed.
--
-- Tied values share the mean of their ranks. A rank is taken about the middle one, as a share of the group's size.
WITH counted AS (
    SELECT $keys, forecast, observed, count(*) AS n
    FROM cases
    GROUP BY $keys, forecast, observed
),

ranked AS (
    SELECT
        $keys,
        n,
        CASE WHEN $side IS NOT NULL THEN
            (sum(n) OVER (PARTITION BY $keys ORDER BY $side) - sum(n) OVER (PARTITION BY $keys, $side) / 2)
            / sum(n) OVER (PARTITION BY $keys) - 0.5e0
        END AS each_rank
    FROM counted
)

SELECT
    $keys,
    CAST(sum(n) AS BIGINT) AS n,
    sum(n * forecast_rank * observed_rank) AS rank_products,
    sum(n * forecast_rank * forecast_rank) AS forecast_rank_squares,
    sum(n * observed_rank * observed_rank) AS observed_rank_squares
FROM ranked
GROUP BY $keys;
