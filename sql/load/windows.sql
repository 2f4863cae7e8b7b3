-- Cut the valid times of some rows into spans of about $size rows, with a new span after each long gap.
-- Input `changed`: series_id and valid_time. Each span also lists every series that the rows have.
WITH per_series AS (
    SELECT series_id, valid_time, count(*) AS n
    FROM changed
    GROUP BY series_id, valid_time
),

times AS (
    SELECT valid_time, sum(n) AS n, valid_time - lag(valid_time) OVER (ORDER BY valid_time) AS gap
    FROM per_series
    GROUP BY valid_time
),

numbered AS (
    SELECT
        valid_time,
        (sum(n) OVER earlier - n) // $size AS filled,
        count(*) FILTER (gap > INTERVAL 92 DAYS) OVER earlier AS gaps
    FROM times
    WINDOW earlier AS (ORDER BY valid_time)
)

SELECT
    min(valid_time) AS first_time,
    max(valid_time) AS last_time,
    (SELECT list(DISTINCT series_id) FROM per_series) AS series
FROM numbered
GROUP BY filled, gaps
ORDER BY first_time;
