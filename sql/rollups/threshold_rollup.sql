-- The rows of _store.threshold_rollup.
-- Input `counts`: statistics/counts.sql, grouped by the rollup's keys, at the defined thresholds.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    threshold,
    hits,
    false_alarms,
    misses,
    correct_negatives
FROM counts
ORDER BY series_id, valid_time;
