-- One row per model, variable, source, issue time, lead, event and forecast probability: sums over all stations.
-- The events are the ones loaded, and for an ensemble the defined thresholds. Sums add up within one threshold.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.threshold" AS threshold,
    "stored.probability" AS probability,
    "stored.n" AS n,
    "stored.events" AS events,
    formula.squared_errors("stored.probability", "stored.n", "stored.events", "stored.event_squares")
        AS sum_squared_error
FROM _store.probability_rollup_strata AS p;
