-- The rows of _store.probability_rollup.
-- Input `sums`: statistics/probabilities.sql, grouped by the rollup's keys, the event and the probability.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    threshold,
    probability,
    n,
    events,
    event_squares
FROM sums
ORDER BY series_id, valid_time;
