-- One row per climate of a derived climatology and amount observed in it.
SELECT
    k.variable,
    k.source,
    k.station,
    k.season,
    k.quarter,
    k.month,
    k.day,
    k.hour,
    c.value,
    c.n,
    c.cumulative
FROM _store.climatology_value AS c
JOIN _store.climate_strata AS k USING (variable_id, source_id, climate)
WHERE NOT k.of_labels;
