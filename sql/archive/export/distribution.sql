-- An archive's distribution.parquet: one row per source, climate and observed value, with the keys of figures.sql.
SELECT
    CAST($source AS VARCHAR) AS source,
    pl.station,
    CAST(nullif(c.climate % 1000000 // 100, 0) AS INTEGER) AS year_part,
    CAST(nullif(c.climate % 100, 0) - 1 AS INTEGER) AS hour,
    $value AS value,
    c.n,
    c.cumulative,
    c.partial_mean
FROM _store.climatology_value AS c
LEFT JOIN _store.place AS pl ON pl.place_id = c.climate // 1000000
WHERE c.variable_id = $variable AND c.source_id IN ($sources);
