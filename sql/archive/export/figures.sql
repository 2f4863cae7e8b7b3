-- An archive's figures.parquet: one row per source, climate and figure. The keys undo formula.climate.
-- $value is the stored one, with a label under its code in the archive.
SELECT
    CAST($source AS VARCHAR) AS source,
    pl.station,
    CAST(nullif(c.climate % 1000000 // 100, 0) AS INTEGER) AS year_part,
    CAST(nullif(c.climate % 100, 0) - 1 AS INTEGER) AS hour,
    c.name AS figure,
    CASE WHEN c.name = 'mean' THEN $value ELSE c.value END AS value
FROM _store.climatology AS c
LEFT JOIN _store.place AS pl ON pl.place_id = c.climate // 1000000
WHERE c.variable_id = $variable AND c.source_id IN ($sources);
