-- Derived. One row per series, source and rollup, with a digest of the SQL that filled it.
-- When a definition or a variable's meaning changes the digest, that rollup is built again. A stream
-- without a row is scanned until then.
CREATE TABLE _store.rollup_state (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    rollup VARCHAR NOT NULL,
    digest VARCHAR NOT NULL
);
