-- The places of one domain. $inside is its condition, over a place `pl` and its attributes `st`.
SELECT $domain AS domain, pl.place_id
FROM _store.place AS pl
LEFT JOIN _store.station_detail AS st ON st.place_id = pl.place_id
WHERE $inside;
