-- Sums in the shape of _store.probability_rollup. Input `sums`: unweighted, and of one domain.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    edges AS threshold,
    probability,
    n,
    events,
    event_squares
FROM sums
WHERE family = 'probabilities';
