-- Merge statistics that add up: one row per group.
-- Input `partials`: any number of rows per group, from a rollup or from reduce.sql. `total` is n, weighted.
SELECT
    $keys,
    CAST(sum(n) AS BIGINT) AS n,
    CAST(sum(total) AS DOUBLE) AS total,
    CAST(sum($statistic) AS DOUBLE) AS each_sum
FROM partials
GROUP BY $keys;
