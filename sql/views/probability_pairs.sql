-- One row per pair and event with a forecast probability. The events are the ones loaded, and for an ensemble the
-- defined thresholds.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source,
    pl.station
    /* time strata */
    /* loaded strata */,
    e.threshold,
    /* probability of the event */ AS probability,
    /* outcome of the event */ AS outcome
/* tables of pairs */
JOIN (/* events */) AS e(series_id, source_id, threshold, way)
    ON e.series_id = p.series_id AND e.source_id = p.source_id
WHERE /* probability of the event */ IS NOT NULL;
