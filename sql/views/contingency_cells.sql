-- One row per model, variable, source, issue time, lead and defined threshold: counts over all stations.
-- They add up over any rows of one threshold.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.threshold,
    p.hits + p.false_alarms + p.misses + p.correct_negatives AS n,
    p.hits,
    p.false_alarms,
    p.misses,
    p.correct_negatives
FROM _store.threshold_rollup AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
