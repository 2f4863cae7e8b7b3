-- One row per variable, source and climate: a station, part of the year and hour. A key that the climatology
-- does not use is NULL, as is the source of loaded normals.
WITH figures AS (
    SELECT
        variable_id,
        source_id,
        climate,
        max(value) FILTER (name = 'mean') AS mean,
        CAST(max(value) FILTER (name = 'n') AS BIGINT) AS n
    FROM _store.climatology
    GROUP BY variable_id, source_id, climate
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
    CASE WHEN NOT k.of_labels THEN c.mean END AS mean,
    c.n
FROM figures AS c
JOIN _store.climate_strata AS k USING (variable_id, source_id, climate);
