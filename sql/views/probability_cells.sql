-- One row per model, variable, source, issue time, lead, event and forecast probability: sums over all stations.
-- The events are the ones loaded, and for an ensemble the defined thresholds. Sums add up within one threshold.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.threshold,
    p.probability,
    p.n,
    p.events,
    p.n * p.probability * p.probability - 2 * p.probability * p.events + p.event_squares AS sum_squared_error
FROM _store.probability_rollup AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
