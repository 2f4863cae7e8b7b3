-- Sums in the shape of _store.threshold_rollup. Input `sums`: unweighted, and of one domain.
-- Counts of an event that nobody named have an empty threshold.
WITH events AS (
    SELECT
        *,
        (forecast_category = 1) <> starts_with(edges, '<') AS said,
        (observed_category = 1) <> starts_with(edges, '<') AS happened
    FROM sums
    WHERE family = 'events'
)

SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    edges AS threshold,
    CAST(sum(CASE WHEN said AND happened THEN n ELSE 0 END) AS BIGINT) AS hits,
    CAST(sum(CASE WHEN said AND NOT happened THEN n ELSE 0 END) AS BIGINT) AS false_alarms,
    CAST(sum(CASE WHEN NOT said AND happened THEN n ELSE 0 END) AS BIGINT) AS misses,
    CAST(sum(CASE WHEN NOT said AND NOT happened THEN n ELSE 0 END) AS BIGINT) AS correct_negatives
FROM events
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, edges;
