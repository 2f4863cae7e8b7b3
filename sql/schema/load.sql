-- One row per change that `undo` can take back. Every row that a change writes carries its load_id.
CREATE TABLE _store.load (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    loaded_at TIMESTAMP NOT NULL,
    files VARCHAR[] NOT NULL,
    options VARCHAR NOT NULL,  -- JSON
    added BIGINT NOT NULL,
    replaced BIGINT NOT NULL,
    removed BIGINT NOT NULL,
    unchanged BIGINT NOT NULL,
    missing BIGINT NOT NULL,
    rejected BIGINT NOT NULL,
    paired BIGINT NOT NULL
);
