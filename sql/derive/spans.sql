-- For each series, the spans of valid time that hold its touched times. They part at its $most longest gaps of days.
-- Input `touched`: series_id and valid_time.
WITH gaps AS (
    SELECT
        series_id,
        valid_time,
        valid_time - lag(valid_time) OVER (PARTITION BY series_id ORDER BY valid_time) AS gap
    FROM (SELECT DISTINCT series_id, valid_time FROM touched) AS times
),

ranked AS (
    SELECT *, row_number() OVER (PARTITION BY series_id ORDER BY gap DESC NULLS LAST, valid_time) AS place
    FROM gaps
),

numbered AS (
    SELECT
        series_id,
        valid_time,
        count(*) FILTER (place <= $most AND gap > INTERVAL 1 DAY) OVER (
            PARTITION BY series_id ORDER BY valid_time
        ) AS span
    FROM ranked
)

SELECT series_id, min(valid_time) AS first_time, max(valid_time) AS last_time
FROM numbered
GROUP BY series_id, span;
