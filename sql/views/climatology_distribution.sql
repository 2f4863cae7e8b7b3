-- One row per cell of a derived climatology and amount observed in it.
SELECT
    v.variable,
    o.name AS source
    /* climatology cell */,
    c.value,
    c.n,
    c.cumulative
FROM _store.climatology_value AS c
JOIN _store.climatology_plan AS plan ON plan.variable_id = c.variable_id
JOIN _store.variable AS v ON v.variable_id = c.variable_id
LEFT JOIN _store.series AS o ON o.series_id = c.source_id
LEFT JOIN _store.place AS pl ON pl.place_id = c.cell // 1000000
WHERE o.kind <> 'category';
