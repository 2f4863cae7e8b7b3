-- What `derive` was asked for, which every later change keeps up to date. Of the rows with one id, the latest holds.
CREATE TABLE _store.derivation (
    derivation_id INTEGER NOT NULL,  -- the load that first asked for it; its values carry this as made_by
    kind VARCHAR NOT NULL,
    options VARCHAR NOT NULL,  -- JSON
    bases VARCHAR NOT NULL,  -- JSON: for each input series, all that the results depend on beside its values
    gaps VARCHAR NOT NULL,  -- JSON: the results that were dropped while their inputs stayed
    load_id INTEGER NOT NULL
);
