-- The fields whose results a spatial request has stored. One with no rain has a row here, and none among the results.
CREATE TABLE _store.spatial_field (
    request_id INTEGER NOT NULL,
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    selection VARCHAR NOT NULL
);
