-- One row per station, basin or grid cell, with the columns of the stations files.
SELECT
    pl.station
    /* station columns */
FROM _store.place AS pl
LEFT JOIN _store.station_detail AS st USING (place_id);
