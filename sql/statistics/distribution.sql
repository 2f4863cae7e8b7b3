-- An empirical distribution: one row per group and distinct value.
-- Input `observed`: the keys, value and weight.
WITH counted AS (
    SELECT $keys, value, sum(weight) AS n
    FROM observed
    GROUP BY $keys, value
)

SELECT
    $keys,
    value,
    n,
    -- The share of the group that is at or below the value, and its sum over the group's size.
    sum(n) OVER upto / sum(n) OVER whole AS cumulative,
    sum(n * value) OVER upto / sum(n) OVER whole AS partial_mean
FROM counted
WINDOW whole AS (PARTITION BY $keys), upto AS (PARTITION BY $keys ORDER BY value);
