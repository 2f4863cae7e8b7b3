-- One row per climate of a derived climatology and value observed in it: its distribution.
CREATE TABLE _store.climatology_value (
    variable_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    climate BIGINT NOT NULL,
    value DOUBLE NOT NULL,
    n BIGINT NOT NULL,
    cumulative DOUBLE NOT NULL,  -- the share of the climate's observations that are <= value
    partial_mean DOUBLE NOT NULL,  -- their sum, over the climate's n
    load_id INTEGER NOT NULL
);
