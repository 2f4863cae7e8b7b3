-- The counts of each stream, time and domain: a row per threshold, and one per scheme and pair of categories.
-- Input `sums`.
WITH events AS (
    SELECT
        *,
        (forecast_category = 1) <> starts_with(edges, '<') AS said,
        (observed_category = 1) <> starts_with(edges, '<') AS happened
    FROM sums
    WHERE family = 'events' AND NOT weighted
)

SELECT
    series_id, source_id, valid_time, lead_seconds, valid_month, domain,
    edges AS threshold,
    CAST(sum(n) AS BIGINT) AS n,
    CAST(sum(CASE WHEN said AND happened THEN n ELSE 0 END) AS BIGINT) AS hits,
    CAST(sum(CASE WHEN said AND NOT happened THEN n ELSE 0 END) AS BIGINT) AS false_alarms,
    CAST(sum(CASE WHEN NOT said AND happened THEN n ELSE 0 END) AS BIGINT) AS misses,
    CAST(sum(CASE WHEN NOT said AND NOT happened THEN n ELSE 0 END) AS BIGINT) AS correct_negatives
FROM events
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain, edges
UNION ALL BY NAME
SELECT
    series_id, source_id, valid_time, lead_seconds, valid_month, domain,
    scheme,
    forecast_category,
    observed_category,
    CAST(sum(n) AS BIGINT) AS n
FROM sums
WHERE family = 'categories' AND NOT weighted
GROUP BY
    series_id, source_id, valid_time, lead_seconds, valid_month, domain, scheme, forecast_category, observed_category;
