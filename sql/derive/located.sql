-- The stations that have a position, and the cells of these $grids.
SELECT pl.place_id, radians(coalesce(st.lat, pl.lat)) AS lat, radians(coalesce(st.lon, pl.lon)) AS lon, pl.area
FROM _store.place AS pl
LEFT JOIN _store.station_detail AS st ON st.place_id = pl.place_id
WHERE (pl.grid_id IS NULL OR pl.grid_id IN ($grids))
    AND coalesce(st.lat, pl.lat) + coalesce(st.lon, pl.lon) IS NOT NULL;
