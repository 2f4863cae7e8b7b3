-- Totals over $period seconds, from totals over $step. A total with any part missing is missing, which is NaN.
-- Input `parts`: as values.sql gives them. Parts that overlap, as 6 h totals every 3 h do, are kept apart.
WITH summed AS (
    SELECT
        place_id,
        slot,
        valid_time,
        lead_seconds,
        CASE
            WHEN count(*) OVER earlier = $period // $step THEN round(sum(value) OVER earlier, 10)
            ELSE CAST('nan' AS DOUBLE)
        END AS value
    FROM parts
    WINDOW earlier AS (
        PARTITION BY place_id, slot, run, (epoch(valid_time) % $step + $step) % $step
        ORDER BY valid_time
        RANGE BETWEEN to_seconds($period - $step) PRECEDING AND CURRENT ROW
    )
)

-- A forecast's total cannot begin before its run does.
SELECT *
FROM summed
WHERE lead_seconds >= $shortest_lead;
