-- The rows of _store.station_rollup for one month, or of _store.station_year_rollup for one year.
-- Input `merged`: statistics/merge_moments.sql over _store.station_lead_rollup, grouped by $keys.
SELECT
    $keys,
    $first_month AS valid_month,
    $merged_column AS each_statistic
FROM merged
ORDER BY series_id, place_id;
