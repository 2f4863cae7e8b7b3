-- The times and domains at which a model has every one of some $items, each being a family and its edges.
-- Of fields, whose $keys have no domain, it must have them in every one of $domains: $count rows in all.
SELECT $keys
FROM _store.sums
WHERE series_id = $model AND source_id = $source AND family || ' ' || edges IN ($items)
    AND ($in_any_domain OR domain IN ($domains))
GROUP BY $keys
HAVING count(DISTINCT family || ' ' || edges || ' ' || domain) = $count;
