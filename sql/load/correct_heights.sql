-- A load's records, with temperatures corrected from the model's height to the station's.
-- Input `records`. Input `rates`: for each variable that is corrected, and its units, the rise per metre of descent.
-- Input `elevations`: one row per station.
WITH rises AS (
    SELECT r.*, t.rate * (nullif(r.model_elevation, CAST('nan' AS DOUBLE)) - e.elevation) AS rise
    FROM records AS r
    LEFT JOIN rates AS t ON t.variable = r.variable AND t.units IS NOT DISTINCT FROM r.units
    LEFT JOIN elevations AS e ON e.station = r.station
)

SELECT * EXCLUDE (rise) REPLACE (
    coalesce(round(value + rise, 10), value) AS value,
    CASE WHEN rise IS NULL THEN parts ELSE list_transform(parts, lambda x: round(x + rise, 10)) END AS parts
)
FROM rises;
