-- One row per variable, source and cell of the climatology. A key that it does not use is NULL, as is the
-- source of loaded normals.
WITH cells AS (
    SELECT
        variable_id,
        source_id,
        cell,
        max(value) FILTER (name = 'mean') AS mean,
        CAST(max(value) FILTER (name = 'n') AS BIGINT) AS n
    FROM _store.climatology
    GROUP BY variable_id, source_id, cell
)
SELECT
    v.variable,
    o.name AS source
    /* climatology cell */,
    CASE WHEN o.kind IS DISTINCT FROM 'category' THEN c.mean END AS mean,
    c.n
FROM cells AS c
JOIN _store.climatology_plan AS plan ON plan.variable_id = c.variable_id
JOIN _store.variable AS v ON v.variable_id = c.variable_id
LEFT JOIN _store.series AS o ON o.series_id = c.source_id
LEFT JOIN _store.place AS pl ON pl.place_id = c.cell // 1000000;
