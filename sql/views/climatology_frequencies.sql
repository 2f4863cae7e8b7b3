-- One row per cell of a derived climatology and category observed in it, for each defined scheme. Observations
-- that are labels have the scheme NULL.
WITH categorised AS (
    SELECT c.variable_id, c.source_id, c.cell, k.scheme, k.label AS category, c.n
    FROM _store.climatology_value AS c
    JOIN _store.series AS o ON o.series_id = c.source_id AND o.kind = 'value'
    JOIN _store.scheme_label AS k ON k.variable_id = c.variable_id AND c.value >= k.low AND c.value < k.high
    UNION ALL
    SELECT c.variable_id, c.source_id, c.cell, NULL, label.name, c.n
    FROM _store.climatology_value AS c
    JOIN _store.slot AS label ON label.series_id = c.source_id AND label.slot = c.value
),
counted AS (
    SELECT variable_id, source_id, cell, scheme, category, CAST(sum(n) AS BIGINT) AS n
    FROM categorised
    GROUP BY variable_id, source_id, cell, scheme, category
)
SELECT
    v.variable,
    o.name AS source
    /* climatology cell */,
    c.scheme,
    c.category,
    c.n,
    c.n / sum(c.n) OVER (PARTITION BY c.variable_id, c.source_id, c.cell, c.scheme) AS frequency
FROM counted AS c
JOIN _store.climatology_plan AS plan ON plan.variable_id = c.variable_id
JOIN _store.variable AS v ON v.variable_id = c.variable_id
LEFT JOIN _store.series AS o ON o.series_id = c.source_id
LEFT JOIN _store.place AS pl ON pl.place_id = c.cell // 1000000;
