-- Note the grids that a feed's stations, which survey.sql has listed, are cells of.
INSERT INTO _store.series_grid
SELECT $series AS series_id, grid_id, $load_id AS load_id
FROM _store.grid
WHERE 'grid' || grid_id IN (SELECT DISTINCT split_part(station, '/', 1) FROM survey WHERE $of_feed)
    AND grid_id NOT IN (SELECT grid_id FROM _store.series_grid WHERE series_id = $series);
