-- One row per variable. All its forecasts and observations are stored in these units.
CREATE TABLE _store.variable (
    variable_id INTEGER NOT NULL,
    variable VARCHAR NOT NULL,
    units VARCHAR,
    period_seconds INTEGER,  -- of an accumulation; -1 for totals since the start of the run
    direction BOOLEAN NOT NULL,
    scheme VARCHAR,  -- the categories that its labels or probabilities were loaded with
    load_id INTEGER NOT NULL
);
