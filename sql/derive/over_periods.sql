-- The total, mean, minimum or maximum over $period, of values that come every $step seconds. The period ends at the
-- valid time, and leaves out the instant at which it starts. With any part missing, the result is NaN.
-- Input `parts`: as load/values.sql gives them. Parts that overlap, as 6 h totals every 3 h do, are kept apart.
WITH measured AS (
    SELECT *, CAST(epoch(valid_time) - epoch(formula.period_start(valid_time, $period)) AS BIGINT) AS seconds
    FROM parts
),

combined AS (
    SELECT
        place_id,
        slot,
        valid_time,
        lead_seconds,
        seconds,
        CASE
            WHEN count(*) OVER earlier <> seconds // $step THEN CAST('nan' AS DOUBLE)
            -- To 10 decimals, or to 10 digits of parts that are all small, as a deposit in kg m-2 is.
            WHEN $statistic = 'sum'
                THEN formula.without_noise_of(sum(value) OVER earlier, 1000 * least(1, max(abs(value)) OVER earlier))
            WHEN $statistic = 'minimum' THEN min(value) OVER earlier
            WHEN $statistic = 'maximum' THEN max(value) OVER earlier
            WHEN $statistic = 'mean'
                THEN formula.without_noise_of(avg(value) OVER earlier, max(abs(value)) OVER earlier)
            WHEN $statistic = 'mean direction'
                THEN formula.bearing(sum(sin(radians(value))) OVER earlier, sum(cos(radians(value))) OVER earlier)
        END AS value
    FROM measured
    WINDOW earlier AS (
        PARTITION BY place_id, slot, run, (epoch(valid_time) % $step + $step) % $step
        ORDER BY valid_time
        RANGE BETWEEN to_seconds(seconds - $step) PRECEDING AND CURRENT ROW
    )
)

-- A forecast's period cannot begin before its run does. Months end on the first day of the next.
SELECT place_id, slot, valid_time, lead_seconds, value
FROM combined
WHERE (lead_seconds >= seconds OR NOT $of_forecasts) AND (day(valid_time) = 1 OR NOT $in_months);
