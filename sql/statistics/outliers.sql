-- The cases with the largest absolute errors: up to $top rows per group.
-- Input `cases`: the keys, and the pair's stored columns and error. Ties go to the earlier case.
WITH packed AS (
    SELECT
        $keys,
        unnest(min((-abs(error), valid_time, lead_seconds, place_id, forecast, observed), $top)) AS worst
    FROM cases
    GROUP BY $keys
)

SELECT
    $keys,
    -worst[1] AS size,
    worst[2] AS valid_time,
    worst[3] AS lead_seconds,
    worst[4] AS place_id,
    worst[5] AS forecast,
    worst[6] AS observed
FROM packed;
