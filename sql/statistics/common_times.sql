-- The valid times and leads at which every one of some models has pairs with a source.
-- `same_places` says that all have single values at the very same places there, so that the rollup's rows compare.
SELECT
    valid_time,
    lead_seconds,
    count(DISTINCT places) = 1 AND min(n) = max(pairs) AS same_places
FROM _store.moment_rollup
WHERE series_id IN ($models) AND source_id = $source
GROUP BY valid_time, lead_seconds
HAVING count(*) = $count;
