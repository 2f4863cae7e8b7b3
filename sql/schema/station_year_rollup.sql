-- Derived. One row per series, source, station, year and lead: the months of _store.station_lead_rollup, merged.
-- Its valid_month is the year's January.
CREATE TABLE _store.station_year_rollup AS
SELECT *
FROM _store.station_lead_rollup
LIMIT 0;
