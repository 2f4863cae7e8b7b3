-- The partials of merge_moments.sql, each with how far its means lie above the lowest of its group.
-- Input `partials`: any number of rows per group, from a rollup or from reduce.sql.
SELECT *, $mean - min($mean) OVER (PARTITION BY $keys) AS each_departure
FROM partials;
