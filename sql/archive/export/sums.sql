-- One variable's file of sums in an archive: the rows of _store.sums, with names in place of ids.
-- A row without a model has the counts of an analysis. $forecast and $observed give labels their codes in the archive.
SELECT
    CAST($model AS VARCHAR) AS model,
    CAST($source AS VARCHAR) AS source,
    pl.station,
    s.lead_seconds / 3600 AS lead,
    s.* EXCLUDE (series_id, source_id, place_id, lead_seconds, valid_month, forecast, observed, made_by, load_id),
    $forecast AS forecast,
    $observed AS observed
FROM _store.sums AS s
LEFT JOIN _store.place AS pl ON pl.place_id = s.place_id
WHERE s.series_id IN ($series);
