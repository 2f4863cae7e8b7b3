-- One row per series, place and valid time.
CREATE TABLE _store.observation (
    series_id INTEGER NOT NULL,
    place_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    value DOUBLE NOT NULL,
    parts DOUBLE[],  -- the components of a vector, or the ends of an interval
    shift_seconds INTEGER,  -- under --snap: the time of the report minus valid_time
    kept VARCHAR,  -- JSON: the --keep columns
    load_id INTEGER NOT NULL,
    made_by INTEGER,  -- NULL if it was loaded; else the derivation that gave it
    made_from INTEGER  -- the series that it was derived from
);
