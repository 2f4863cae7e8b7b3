-- Derived. What _store.sums and _store.sums_rollup have: one row per model, source, domain, family and edges.
-- A row without a family is about all the families together.
CREATE TABLE _store.holding (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    domain VARCHAR NOT NULL,
    family VARCHAR,
    edges VARCHAR,
    scheme VARCHAR,
    times BIGINT NOT NULL,  -- different valid times and leads
    n BIGINT NOT NULL,
    by_station BOOLEAN NOT NULL,
    in_some VARCHAR[] NOT NULL,  -- the statistics that any row has
    in_all VARCHAR[] NOT NULL
);
