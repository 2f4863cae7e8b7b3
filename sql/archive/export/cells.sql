-- An archive's cells.parquet: one row per grid cell, under the id that gives its position on its grid.
SELECT pl.station, pl.place_id, pl.grid_id, pl.area, shared.holder_id
FROM _store.place AS pl
LEFT JOIN _store.shared_cell AS shared ON shared.place_id = pl.place_id
WHERE pl.grid_id IS NOT NULL;
