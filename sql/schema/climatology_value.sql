-- One row per cell of a derived climatology and value observed in it: its distribution.
CREATE TABLE _store.climatology_value (
    variable_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    cell BIGINT NOT NULL,
    value DOUBLE NOT NULL,
    n BIGINT NOT NULL,
    cumulative DOUBLE NOT NULL,  -- the share of the cell's observations that are <= value
    partial_mean DOUBLE NOT NULL,  -- their sum, over the cell's n
    load_id INTEGER NOT NULL
);
