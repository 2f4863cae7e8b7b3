-- How many cases lie behind some models' sums: one row per model, valid time, lead and domain, and for a table of
-- counts per station and kept columns. It has the columns by which _store.moment_rollup counts and compares cases.
WITH families AS (
    SELECT
        series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept,
        sum(n) AS n, max(places) AS places
    FROM _store.sums
    WHERE series_id IN ($models) AND source_id = $source AND NOT weighted
    GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept, family, edges,
        window_size
)

SELECT
    series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept,
    CAST(max(n) AS BIGINT) AS n,
    CAST(max(n) AS BIGINT) AS pairs,
    coalesce(max(places), max(n)) AS places
FROM families
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept
HAVING max(n) > 0;
