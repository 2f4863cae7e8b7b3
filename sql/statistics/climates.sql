-- A source's observations, each with the climate that it belongs to.
SELECT $climate AS climate, p.value, 1 AS weight
FROM _store.observation AS p
WHERE p.series_id = $source AND $span;
