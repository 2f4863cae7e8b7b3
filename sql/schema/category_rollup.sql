-- Derived. One row per series, source, valid time, lead, defined scheme and pair of categories that occurred.
CREATE TABLE _store.category_rollup (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    scheme VARCHAR NOT NULL,
    forecast_category INTEGER NOT NULL,  -- from 0
    observed_category INTEGER NOT NULL,
    n BIGINT NOT NULL
);
