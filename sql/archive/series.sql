-- One series of an archive, with the columns of the stored forecasts. Input `files`: its Parquet files.
WITH converted AS (
    SELECT
        CAST(station AS VARCHAR) AS station,
        $valid_time AS valid_time,
        $lead_seconds AS lead_seconds,
        $value AS value,
        $parts AS parts,
        $kept AS kept
    FROM files
),

valued AS (
    SELECT station, valid_time, lead_seconds, $single_value AS value, parts, kept
    FROM converted
)

SELECT *
FROM valued
WHERE $present;
