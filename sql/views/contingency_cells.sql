-- One row per model, variable, source, issue time, lead and defined threshold: counts over all stations.
-- They add up over any rows of one threshold.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.threshold" AS threshold,
    "stored.hits" + "stored.false_alarms" + "stored.misses" + "stored.correct_negatives" AS n,
    "stored.hits" AS hits,
    "stored.false_alarms" AS false_alarms,
    "stored.misses" AS misses,
    "stored.correct_negatives" AS correct_negatives
FROM _store.threshold_rollup_strata AS p;
