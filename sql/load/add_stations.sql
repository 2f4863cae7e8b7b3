-- Give a place to each station that has none. Input `named`: station.
INSERT INTO _store.place (place_id, station, load_id)
WITH unplaced AS (
    SELECT station FROM named
    EXCEPT
    SELECT station FROM _store.place
)

SELECT (SELECT coalesce(max(place_id), 0) FROM _store.place) + row_number() OVER (ORDER BY station), station, $load_id
FROM unplaced;
