-- The parts of a distribution's CRPS that no observation changes: one row per group.
-- Input `distribution`: as distribution.sql gives it.
WITH sized AS (
    SELECT *, sum(n) OVER (PARTITION BY $keys) AS size
    FROM distribution
)

SELECT
    $keys,
    CASE WHEN count(*) = 1 THEN min(value) ELSE sum(n * value) / sum(n) END AS mean,
    -- Half the mean distance between two draws.
    sum(n * value * (2 * cumulative - n / size - 1) / size) AS half_gini
FROM sized
GROUP BY $keys;
