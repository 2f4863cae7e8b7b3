-- The lengths of one series' stored time ranges: whether each is whole months, and whether it starts with the run.
-- Input `stored`: _store.time_range, or _store.field.
WITH ranges AS (
    SELECT DISTINCT valid_time, lead_seconds, CAST(epoch(valid_time) - epoch(start_time) AS BIGINT) AS seconds
    FROM stored
    WHERE series_id = $series AND start_time IS NOT NULL
)

SELECT
    seconds,
    bool_and(formula.as_months(valid_time, seconds) IS NOT NULL) AS is_months,
    bool_and(seconds = lead_seconds) AS from_run_start
FROM ranges
GROUP BY seconds;
