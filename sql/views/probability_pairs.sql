-- One row per pair and event with a forecast probability. The events are the ones loaded, and for an ensemble the
-- defined thresholds.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.threshold" AS threshold,
    "stored.probability" AS probability,
    "stored.outcome" AS outcome
FROM _store.event_strata AS p
WHERE "stored.probability" IS NOT NULL;
