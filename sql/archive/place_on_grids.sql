-- The same as place.sql, for an archive with grids. Cells keep their ids, and the stations are numbered after $last.
-- Input `observed`: station.
WITH stations AS (
    SELECT DISTINCT o.station
    FROM observed AS o
    ANTI JOIN archive_cells AS c ON c.station = o.station
    WHERE o.station IS NOT NULL
),

places AS (
    SELECT place_id, station, grid_id, area
    FROM archive_cells
    UNION ALL
    SELECT $last + row_number() OVER (ORDER BY station) AS place_id, station, NULL AS grid_id, NULL AS area
    FROM stations
)

SELECT *, CAST(NULL AS DOUBLE) AS lat, CAST(NULL AS DOUBLE) AS lon
FROM places;
