-- Derived. One row per series, source, valid time, lead, event and probability that was forecast.
-- The events are the ones loaded, and for an ensemble the defined thresholds.
CREATE TABLE _store.probability_rollup (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    threshold VARCHAR NOT NULL,
    probability DOUBLE NOT NULL,
    n BIGINT NOT NULL,
    events DOUBLE NOT NULL,  -- the sum of the outcomes, which can be probabilities themselves
    event_squares DOUBLE NOT NULL
);
