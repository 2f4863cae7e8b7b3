-- For each of some series: its latest time, and the longest gap between its last 20, in seconds.
-- The time of a forecast is that of its run.
WITH times AS (
    SELECT series_id, valid_time - to_seconds(lead_seconds) AS time FROM _store.forecast WHERE series_id IN ($series)
    UNION
    SELECT series_id, valid_time FROM _store.observation WHERE series_id IN ($series) AND made_by IS NULL
    UNION
    SELECT series_id, valid_time - to_seconds(lead_seconds) FROM _store.field WHERE series_id IN ($series)
    UNION
    SELECT series_id, valid_time - to_seconds(lead_seconds) FROM _store.sums WHERE series_id IN ($series)
),

recent AS (
    SELECT series_id, time, time - lag(time) OVER (PARTITION BY series_id ORDER BY time) AS gap
    FROM times
    QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY time DESC) <= 20
)

SELECT series_id, epoch(max(time)) AS latest, coalesce(epoch(max(gap)), 0) AS gap
FROM recent
GROUP BY series_id;
