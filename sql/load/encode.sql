-- One side's records with ids for names, codes for labels, and values in the stored units.
-- Input `records`. The temporary table `targets` gives each feed's series and, per stated units, its conversion.
-- Input `places`: each station's place, and for cells the first of their grid.
-- Input `shared`: the rows of _store.shared_cell.
SELECT
    t.series_id,
    coalesce(s.holder_id, pl.place_id + coalesce(r.cell, 0)) AS place_id,
    r.valid_time,
    r.lead_seconds,
    $value AS value,
    r.period_seconds,
    r.shift_seconds,
    r.kept,
    r.part,
    $parts AS parts,
    r.origin,
    r.row
FROM records AS r
JOIN targets AS t ON t.form = r.form AND t.owner = r.owner AND t.variable = r.variable AND $same_units
JOIN places AS pl ON pl.station = r.station AND $same_kind
LEFT JOIN shared AS s ON s.place_id = pl.place_id + coalesce(r.cell, 0)
WHERE r.side = $side;
