-- Every station that is listed or reports, as the one area `all`. $sources leaves out those derived over areas.
SELECT place_id, 'all' AS area
FROM _store.place
WHERE grid_id IS NULL AND station <> 'all' AND place_id IN (
    SELECT place_id FROM _store.station_detail
    UNION
    SELECT place_id FROM _store.observation WHERE series_id IN ($sources)
);
