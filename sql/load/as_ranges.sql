-- A series' stored values as time ranges of one $period. Input `stored`: as values.sql gives them.
SELECT
    $series AS series_id,
    place_id,
    valid_time,
    lead_seconds,
    formula.range_start(valid_time, $period, lead_seconds) AS start_time,
    slot,
    value,
    kept,
    true AS carried,
    $only_added AS only_added
FROM stored
WHERE start_time < valid_time;
