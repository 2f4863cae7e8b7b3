-- One row per grid. Its cells are places with consecutive ids, row by row from the south-west corner.
CREATE TABLE _store.grid (
    grid_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,  -- latlon, projected, curvilinear, or reduced (kept as one row)
    height INTEGER NOT NULL,
    width INTEGER NOT NULL,
    description VARCHAR NOT NULL,
    points DOUBLE[] NOT NULL,  -- where nine of its cells lie, in metres, to know it again in other files
    first_place_id INTEGER NOT NULL,
    load_id INTEGER NOT NULL
);
