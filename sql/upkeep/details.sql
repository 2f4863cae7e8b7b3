-- Station attributes or date labels with a column per name: the rows of _store.station_detail or _store.date_detail.
-- Input `attributes`: one row per key and name.
SELECT $key, $columns
FROM attributes AS a
GROUP BY $key;
