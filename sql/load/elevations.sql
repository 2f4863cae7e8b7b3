-- Each station's elevation: the stored one, or else the one that came with the load. Input `facts`.
WITH known AS (
    SELECT station, elevation, 0 AS rank
    FROM _store.station_detail
    JOIN _store.place USING (place_id)
    UNION ALL
    SELECT station, try_cast(value AS DOUBLE), 1
    FROM facts
    WHERE name = 'elevation'
)

SELECT station, arg_min(elevation, rank) AS elevation
FROM known
WHERE elevation BETWEEN -500 AND 9000
GROUP BY station;
