-- Derived. One row per series, source, station and month: the leads of _store.station_lead_rollup, merged.
CREATE TABLE _store.station_rollup AS
SELECT * EXCLUDE (lead_seconds)
FROM _store.station_lead_rollup
LIMIT 0;
