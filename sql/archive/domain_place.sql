-- An archive's rows of _store.domain_place, from the stations that were found in each domain's polygons.
SELECT d.domain, pl.place_id
FROM archive_domains AS d
JOIN _store.place AS pl ON pl.station = d.station;
