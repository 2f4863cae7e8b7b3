-- One row per pair and forecast quantile.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source,
    pl.station
    /* time strata */
    /* loaded strata */,
    try_cast(q.name AS DOUBLE) AS quantile,
    p.parts[q.slot] AS forecast,
    p.observed
/* tables of pairs */
JOIN _store.slot AS q ON q.series_id = p.series_id AND q.kind = 'quantile'
WHERE p.parts[q.slot] IS NOT NULL AND o.kind = 'value';
