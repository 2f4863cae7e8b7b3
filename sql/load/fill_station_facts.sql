-- Coordinates that came with the data fill gaps. Only a stations file replaces one. Input `facts`.
INSERT INTO _store.station_attribute
SELECT place_id, name, first(value ORDER BY f.rowid) AS value, $load_id AS load_id
FROM facts AS f
JOIN _store.place USING (station)
ANTI JOIN _store.station_attribute USING (place_id, name)
GROUP BY place_id, name;
