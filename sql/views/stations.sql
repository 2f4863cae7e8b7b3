-- One row per station, basin or grid cell, with the columns of the stations files.
SELECT
    pl.station,
    st.* EXCLUDE (place_id) REPLACE (coalesce(st.lat, pl.lat) AS lat, coalesce(st.lon, pl.lon) AS lon)
FROM _store.place AS pl
LEFT JOIN _store.station_detail AS st ON st.place_id = pl.place_id;
