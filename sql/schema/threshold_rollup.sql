-- Derived. One row per series, source, valid time, lead and defined threshold.
CREATE TABLE _store.threshold_rollup (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    threshold VARCHAR NOT NULL,
    hits BIGINT NOT NULL,
    false_alarms BIGINT NOT NULL,
    misses BIGINT NOT NULL,
    correct_negatives BIGINT NOT NULL
);
