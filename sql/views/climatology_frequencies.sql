-- One row per climate of a derived climatology and category observed in it, for each defined scheme. Observations
-- that are labels have the scheme NULL.
WITH categorised AS (
    SELECT c.variable_id, c.source_id, c.climate, k.scheme, k.label AS category, c.n
    FROM _store.climatology_value AS c
    JOIN _store.series AS o ON o.series_id = c.source_id AND o.kind = 'value'
    JOIN _store.scheme_label AS k ON k.variable_id = c.variable_id AND c.value >= k.low AND c.value < k.high
    UNION ALL
    SELECT c.variable_id, c.source_id, c.climate, NULL, label.name, c.n
    FROM _store.climatology_value AS c
    JOIN _store.slot AS label ON label.series_id = c.source_id AND label.slot = c.value
),
counted AS (
    SELECT variable_id, source_id, climate, scheme, category, CAST(sum(n) AS BIGINT) AS n
    FROM categorised
    GROUP BY variable_id, source_id, climate, scheme, category
)
SELECT
    k.variable,
    k.source,
    k.station,
    k.season,
    k.quarter,
    k.month,
    k.day,
    k.hour,
    c.scheme,
    c.category,
    c.n,
    c.n / sum(c.n) OVER (PARTITION BY c.variable_id, c.source_id, c.climate, c.scheme) AS frequency
FROM counted AS c
JOIN _store.climate_strata AS k USING (variable_id, source_id, climate);
