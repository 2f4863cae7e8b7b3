-- One row per pair of vectors, with the eastward and northward components of both.
SELECT
    p.* EXCLUDE (forecast_category, observed_category, members, error) NOT LIKE 'stored.%',
    "stored.parts"[1] AS forecast_u,
    "stored.parts"[2] AS forecast_v,
    "stored.parts"[3] AS observed_u,
    "stored.parts"[4] AS observed_v
FROM _store.pair_strata AS p
JOIN _store.legend AS m ON m.series_id = "stored.series_id" AND m.gives_vector
JOIN _store.legend AS o ON o.series_id = "stored.source_id" AND o.gives_vector;
