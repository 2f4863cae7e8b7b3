-- The rows of _store.station_rollup.
-- Input `merged`: statistics/merge_moments.sql over _store.station_lead_rollup, grouped by this rollup's keys.
SELECT
    series_id,
    source_id,
    valid_month,
    place_id,
    $merged_column AS each_statistic
FROM merged
ORDER BY valid_month, series_id, place_id;
