-- What else `update` remembers, such as the state of the warehouse that a report was written from.
CREATE TABLE _store.memo (
    key VARCHAR NOT NULL,
    value VARCHAR NOT NULL,  -- JSON
    load_id INTEGER NOT NULL  -- the load whose undoing forgets it, or 0
);
