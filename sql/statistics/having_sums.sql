-- The times and domains at which a model has every one of some $items, each being a family and its edges.
SELECT $keys
FROM _store.sums
WHERE series_id = $model AND source_id = $source AND family || ' ' || edges IN ($items)
GROUP BY $keys
HAVING count(DISTINCT family || ' ' || edges) = $count;
