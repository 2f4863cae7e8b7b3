-- One value per area and time. It is missing, which is NaN, if too few of the area's stations report.
-- Input `reports`: as values.sql gives them. Input `areas`: place_id, its area, and the number that must report.
SELECT
    area AS station,
    valid_time,
    lead_seconds,
    slot,
    CASE WHEN count(*) >= needed THEN $aggregate ELSE CAST('nan' AS DOUBLE) END AS value
FROM reports
JOIN areas USING (place_id)
GROUP BY area, needed, valid_time, lead_seconds, slot;
