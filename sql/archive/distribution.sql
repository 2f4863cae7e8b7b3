-- One variable's rows of _store.climatology_value. Input `files`: as export/distribution.sql writes them.
-- A station without observations has no place, and no case meets its climates. They still count in the frequencies.
SELECT
    $variable AS variable_id,
    $source AS source_id,
    formula.archived_climate(c.station, pl.place_id, c.year_part, c.hour) AS climate,
    c.value,
    c.n,
    c.cumulative,
    c.partial_mean
FROM files AS c
LEFT JOIN _store.place AS pl ON pl.station = CAST(c.station AS VARCHAR)
WHERE $known;
