-- One row per series and grid that it has fields on.
CREATE TABLE _store.series_grid (
    series_id INTEGER NOT NULL,
    grid_id INTEGER NOT NULL,
    load_id INTEGER NOT NULL
);
