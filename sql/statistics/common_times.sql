-- The valid times and leads at which every one of some models has pairs with a source.
-- Input `counted`: _store.moment_rollup, or the same of sums, whose $keys have a domain too.
-- `same_places` says that all have single values at the very same places there, so that the rows compare.
SELECT
    $keys,
    count(DISTINCT places) = 1 AND min(n) = max(pairs) AS same_places
FROM counted
WHERE series_id IN ($models) AND source_id = $source
GROUP BY $keys
HAVING count(*) = $count;
