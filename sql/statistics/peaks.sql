-- Each run's highest forecast against its highest observation: one row per group.
-- Input `cases`: the keys, weight, run, valid_time, forecast and observed. Of equal values, the earliest is the peak.
WITH peaks AS (
    SELECT
        $keys,
        count(*) AS n,
        max(weight) AS run_weight,
        max(forecast) - max(observed) AS height_error,
        (arg_max(epoch(valid_time), (forecast, -epoch(valid_time)))
            - arg_max(epoch(valid_time), (observed, -epoch(valid_time)))) / 3600 AS delay
    FROM cases
    GROUP BY $keys, run
)

SELECT
    $keys,
    CAST(sum(n) AS BIGINT) AS n,
    count(*) FILTER (n > 1) AS longer_runs,
    CAST(sum(run_weight) AS DOUBLE) AS runs,
    sum(run_weight * height_error) AS peak_errors,
    sum(run_weight * delay) AS peak_delays
FROM peaks
GROUP BY $keys;
