-- One row per series, place, valid time and lead.
-- Loads keep that key unique. A PRIMARY KEY would too, but its index must fit in memory.
CREATE TABLE _store.forecast (
    series_id INTEGER NOT NULL,
    place_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    value DOUBLE,
    parts DOUBLE[],  -- members, probabilities or quantiles, in the order of the series' slots
    kept VARCHAR,  -- JSON: the --keep columns
    load_id INTEGER NOT NULL,
    made_by INTEGER,  -- NULL if it was loaded; else the derivation that gave it
    made_from INTEGER  -- the series that it was derived from
);
