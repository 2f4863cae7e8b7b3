-- For the $stations places with the highest observations: the span of the $runs issue times nearest to that moment.
-- Input `cases`: place_id, issue_time, valid_time and observed.
WITH highest AS (
    SELECT
        place_id,
        arg_max(valid_time, (observed, -epoch(valid_time))) AS peak_time,
        count(*) OVER () AS stations
    FROM cases
    GROUP BY place_id
    ORDER BY max(observed) DESC, place_id
    LIMIT $stations
),

-- A run is as near as the middle of its times.
runs AS (
    SELECT
        place_id,
        stations,
        issue_time,
        row_number() OVER (
            PARTITION BY place_id
            ORDER BY abs((epoch(min(valid_time)) + epoch(max(valid_time))) / 2 - epoch(peak_time)), issue_time
        ) AS nearness
    FROM cases
    JOIN highest USING (place_id)
    GROUP BY place_id, stations, peak_time, issue_time
)

SELECT
    place_id,
    min(issue_time) FILTER (nearness <= $runs) AS first_run,
    max(issue_time) FILTER (nearness <= $runs) AS last_run,
    count(*) AS runs,
    stations
FROM runs
GROUP BY place_id, stations;
