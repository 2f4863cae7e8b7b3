-- One row per field, threshold and window stored by `spatial fss --store`.
CREATE TABLE _store.fss_sum (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    selection VARCHAR NOT NULL,  -- the filters that left cells out; empty for whole fields
    threshold VARCHAR NOT NULL,
    window_size INTEGER NOT NULL,
    n BIGINT NOT NULL,
    events BIGINT NOT NULL,
    sum_squared_difference DOUBLE NOT NULL,
    sum_squares DOUBLE NOT NULL
);
