-- One row per observation that was given as an interval. A forecast between lower and upper has no error.
SELECT
    m.name AS source,
    m.variable,
    pl.station,
    p.valid_time,
    p.value,
    coalesce(p.parts[1], p.value) AS lower,
    coalesce(p.parts[2], p.value) AS upper,
    m.units
FROM _store.observation AS p
JOIN _store.legend AS m USING (series_id)
JOIN _store.place AS pl USING (place_id)
WHERE p.series_id IN (SELECT series_id FROM _store.slot WHERE kind = 'bound') AND p.parts IS NOT NULL;
