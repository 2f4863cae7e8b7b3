-- A series' values, one to a row. `slot` tells an ensemble's members apart, and `run` its issue times.
-- Input `stored`: the forecasts or the observations.
WITH unpacked AS (
    SELECT place_id, valid_time, $lead AS lead_seconds, $run AS run, $slot AS slot, $value AS value, kept
    FROM stored
    WHERE series_id = $series
)

SELECT *
FROM unpacked
WHERE value IS NOT NULL;
