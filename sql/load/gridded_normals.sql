-- One field of a climatology as rows of figures.
-- Input `cells`: cell and value, on the grid whose first place is $first.
SELECT
    0 AS source_id,
    formula.climate(coalesce(s.holder_id, $first + c.cell), $part, $hour) AS climate,
    'mean' AS name,
    formula.converted(c.value, $scale, $shift, $digits) AS value
FROM cells AS c
LEFT JOIN _store.shared_cell AS s ON s.place_id = $first + c.cell;
