-- The moments of each stream, time and domain in one row: plain, weighted by area, and of the anomalies.
-- Input `sums`. Where a tool gave only anomalies, the errors are theirs.
WITH side_by_side AS (
    SELECT
        series_id, source_id, valid_time, lead_seconds, valid_month, domain,
        arg_max(s, family = 'errors') FILTER (NOT weighted) AS plain,
        arg_max(s, family = 'errors') FILTER (weighted) AS by_area,
        any_value(s) FILTER (family = 'anomalies' AND NOT weighted) AS anomalies
    FROM sums AS s
    WHERE family IN ('errors', 'anomalies')
    GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain
)

SELECT *
FROM side_by_side
WHERE coalesce(plain.mean_error, plain.mean_squared_vector_error) IS NOT NULL;
