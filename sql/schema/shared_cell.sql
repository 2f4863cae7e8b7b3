-- One row per cell that an earlier grid has too, as a part of a grid and the whole do. Values are stored under the
-- earliest one, its holder, so that they pair.
CREATE TABLE _store.shared_cell (
    grid_id INTEGER NOT NULL,
    place_id INTEGER NOT NULL,
    holder_id INTEGER NOT NULL,
    load_id INTEGER NOT NULL
);
