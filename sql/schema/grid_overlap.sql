-- One row per grid and earlier grid that have cells in common.
CREATE TABLE _store.grid_overlap (
    grid_id INTEGER NOT NULL,
    earlier_id INTEGER NOT NULL,
    cells BIGINT NOT NULL,
    mean_area DOUBLE NOT NULL,  -- of each one's cells, in the same units: what _store.place gives areas relative to
    earlier_mean_area DOUBLE NOT NULL,
    load_id INTEGER NOT NULL
);
