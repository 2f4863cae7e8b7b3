-- One variable's rows of _store.climatology. Input `files`: as export/figures.sql writes them.
-- A station without observations has no place, so no case meets its climates.
SELECT
    $variable AS variable_id,
    $source AS source_id,
    formula.climate(
        CASE WHEN c.station IS NULL THEN 0 ELSE pl.place_id END, coalesce(c.year_part, 0), coalesce(c.hour, -1)
    ) AS climate,
    c.figure AS name,
    c.value
FROM files AS c
LEFT JOIN _store.place AS pl ON pl.station = c.station
WHERE $known;
