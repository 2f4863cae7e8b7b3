-- The fields that were loaded in place: one row per series, grid, range of time, lead and member.
CREATE TABLE _store.field (
    series_id INTEGER NOT NULL,
    grid_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,  -- 0 for an analysis
    start_time TIMESTAMP,  -- of a total, mean or extreme; NULL where no period was stated
    slot INTEGER NOT NULL,  -- 0 unless it is a member, a probability or a component
    recipe VARCHAR NOT NULL,  -- JSON: where its values lie and what is done to them; see warehouse/model/recipes.py
    digest VARCHAR NOT NULL,  -- of those values, wherever they lie
    load_id INTEGER NOT NULL,
    made_by INTEGER,  -- NULL if it was loaded; else the derivation that gave it
    made_from INTEGER  -- the series that it was derived from
);
