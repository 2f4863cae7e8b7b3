-- One variable's rows of _store.climatology. Input `files`: as export/figures.sql writes them.
-- A station without observations has no place, so no case meets its climates.
SELECT
    $variable AS variable_id,
    $source AS source_id,
    formula.archived_climate(c.station, pl.place_id, c.year_part, c.hour) AS climate,
    c.figure AS name,
    c.value
FROM files AS c
LEFT JOIN _store.place AS pl ON pl.station = CAST(c.station AS VARCHAR)
WHERE $known;
