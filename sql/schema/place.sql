-- One row per station id: a gauge, a basin or a grid cell. Only cells fill the grid columns.
CREATE TABLE _store.place (
    place_id INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    grid_id INTEGER,
    grid_row INTEGER,  -- from 0, south to north
    grid_column INTEGER,  -- from 0, west to east
    lat DOUBLE,
    lon DECIMAL(12, 8),  -- as a DOUBLE, a global grid's would be half of the table
    area DOUBLE,  -- relative to the other cells of its grid
    load_id INTEGER NOT NULL
);
