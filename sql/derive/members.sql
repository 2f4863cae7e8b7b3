-- Each station with its $area, a column of the stations file. A station is not a member of itself.
SELECT place_id, CAST($area AS VARCHAR) AS area
FROM _store.station_detail AS st
JOIN _store.place USING (place_id)
WHERE CAST($area AS VARCHAR) <> station;
