-- Derived. One row per forecast and observation source that has a value at its place and valid time.
CREATE TABLE _store.pair (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,  -- the observation's series
    place_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,  -- 12 * year + month - 1, which spares scans the calendar
    forecast DOUBLE,
    observed DOUBLE NOT NULL,
    parts DOUBLE[],  -- the forecast's; for vectors, the observation's follow
    kept VARCHAR
);
