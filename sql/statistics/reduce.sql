-- Reduce cases to statistics: one row per group. The aggregates come from moments.sql and probabilities.sql.
-- Input `cases`: one row per case, with its keys and the terms that the aggregates read.
SELECT
    $keys,
    count(*) AS n,
    $aggregate AS each_statistic
FROM cases
GROUP BY $keys;
