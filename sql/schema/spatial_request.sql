-- What `spatial --store` was asked for, which every later change keeps up to date.
CREATE TABLE _store.spatial_request (
    request_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,  -- fss or cra
    options VARCHAR NOT NULL,  -- JSON
    basis VARCHAR NOT NULL  -- JSON: for each variable, a digest of all that its results depend on beside the fields
);
