-- One row per threshold, scheme or stratum stored with `define`.
CREATE TABLE _store.definition (
    kind VARCHAR NOT NULL,  -- threshold, categories or stratum
    name VARCHAR NOT NULL,
    variable VARCHAR,  -- NULL: every variable
    body VARCHAR,  -- a scheme's edges, or a stratum's expression
    labels VARCHAR[],
    position INTEGER NOT NULL  -- in the order that they were made
);
