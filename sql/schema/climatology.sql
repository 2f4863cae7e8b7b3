-- One row per climate and figure: mean, n, dry_probability, heavy_threshold, or the
-- probability of an event such as >=1.
CREATE TABLE _store.climatology (
    variable_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,  -- 0 for loaded normals
    climate BIGINT NOT NULL,  -- a station, part of the year and hour, as formula.climate numbers them
    name VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    load_id INTEGER NOT NULL
);
