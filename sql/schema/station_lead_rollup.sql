-- Derived. One row per series, source, station, month and lead, with the statistics of _store.moment_rollup.
-- Only large streams have rows: see warehouse/store/station_rollups.py.
CREATE TABLE _store.station_lead_rollup AS
SELECT 0 AS place_id, * EXCLUDE (valid_time, pairs, places)
FROM _store.moment_rollup
LIMIT 0;
