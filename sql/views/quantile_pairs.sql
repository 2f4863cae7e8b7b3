-- One row per pair and forecast quantile.
SELECT
    p.* EXCLUDE (forecast, observed, forecast_category, observed_category, members, units, error) NOT LIKE 'stored.%',
    try_cast(q.name AS DOUBLE) AS quantile,
    "stored.parts"[q.slot] AS forecast,
    "stored.observed" AS observed
FROM _store.pair_strata AS p
JOIN _store.slot AS q ON q.series_id = "stored.series_id" AND q.kind = 'quantile'
JOIN _store.legend AS o ON o.series_id = "stored.source_id" AND o.gives_amount
WHERE "stored.parts"[q.slot] IS NOT NULL;
