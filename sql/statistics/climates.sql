-- A source's observations, each with the climate that it belongs to. Input `observations`.
SELECT $climate AS climate, p.value, 1 AS weight
FROM observations AS p
WHERE p.series_id = $source AND $span;
