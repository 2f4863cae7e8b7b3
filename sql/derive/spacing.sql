-- The closest spacing of a series' values in time, in seconds. Input `parts`: as load/values.sql gives them.
WITH gaps AS (
    SELECT epoch(valid_time - lag(valid_time) OVER (PARTITION BY place_id, slot, run ORDER BY valid_time)) AS gap
    FROM parts
)

SELECT CAST(min(gap) AS BIGINT) AS seconds
FROM gaps;
