-- One row per pair and event that the rollup keeps, with every stratum.
-- Input `events`: each stream's events, with the number of the `way` in which probability and outcome are computed.
SELECT
    p.* EXCLUDE (forecast, observed, forecast_category, observed_category, members, units, error),
    e.threshold AS "stored.threshold",
    CAST($probability AS DOUBLE) AS "stored.probability",
    CAST($outcome AS DOUBLE) AS "stored.outcome"
FROM _store.pair_strata AS p
JOIN events AS e ON e.series_id = "stored.series_id" AND e.source_id = "stored.source_id";
