-- The rows of _store.holding. Input `sums`. $in_some and $in_all name each statistic that any or all rows have.
SELECT
    series_id,
    source_id,
    domain,
    family,
    edges,
    min(scheme) AS scheme,
    count(DISTINCT (valid_time, lead_seconds)) AS times,
    CAST(sum(n) AS BIGINT) AS n,
    min(place_id) > 0 AS by_station,
    list_filter([$in_some], lambda name: name IS NOT NULL) AS in_some,
    list_filter([$in_all], lambda name: name IS NOT NULL) AS in_all
FROM sums
WHERE NOT weighted
GROUP BY GROUPING SETS ((series_id, source_id, domain, family, edges), (series_id, source_id, domain));
