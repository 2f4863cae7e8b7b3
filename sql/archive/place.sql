-- The stations of an archive that have observations or sums, with the columns of _store.place that requests read.
-- Input `observed`: station.
WITH stations AS (
    SELECT DISTINCT station
    FROM observed
    WHERE station IS NOT NULL
)

SELECT
    row_number() OVER (ORDER BY station) AS place_id,
    station,
    CAST(NULL AS DOUBLE) AS lat,
    CAST(NULL AS DOUBLE) AS lon
FROM stations;
