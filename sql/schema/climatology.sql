-- One row per cell of a climatology and figure: mean, n, dry_probability, heavy_threshold, or the
-- probability of an event such as >=1.
CREATE TABLE _store.climatology (
    variable_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,  -- 0 for loaded normals
    cell BIGINT NOT NULL,  -- 1000000 * place_id + 100 * part of the year + hour + 1, with 0 for "any"
    name VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    load_id INTEGER NOT NULL
);
