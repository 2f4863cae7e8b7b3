-- One row per report in MET's matched pairs, numbered within its case from the nearest to the valid time.
-- Input `staged`: one row per MPR or ORANK line, as text. $case_keys are the columns that tell a model's cases apart.
--
-- A pair that several masks repeat is one report. Methods, or experiments that disagree, are separate models.
-- Where only their indices tell two fields apart, those go into the variables' names.
WITH indexed AS (
    SELECT DISTINCT variable
    FROM staged
    GROUP BY model, experiment, $case_keys
    HAVING count(DISTINCT indices) > 1
),

named AS (
    SELECT * REPLACE (
        CAST(line AS BIGINT) AS line,
        concat_ws('_', variable, CASE WHEN variable IN (SELECT variable FROM indexed) THEN indices END) AS variable,
        CASE WHEN variable NOT IN (SELECT variable FROM indexed) THEN parameter END AS parameter
    )
    FROM staged
),

-- Equal lines within one mask are reports of their own.
lines AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY model, experiment, method, mask, $case_keys, reported, lat, lon, observed, forecast
        ) AS copy_number
    FROM named
),

disagreeing AS (
    SELECT DISTINCT model
    FROM lines
    GROUP BY model, method, $case_keys, reported, lat, lon, observed
    HAVING count(DISTINCT experiment) > 1 AND count(DISTINCT forecast) > 1
),

methods AS (
    SELECT model, variable
    FROM lines
    GROUP BY model, variable
    HAVING count(DISTINCT method) > 1
),

reports AS (
    SELECT
        model
            || CASE WHEN model IN (SELECT model FROM disagreeing) THEN '_' || experiment ELSE '' END
            || CASE WHEN (model, variable) IN (SELECT model, variable FROM methods) THEN '_' || method ELSE '' END
            AS name,
        $case_keys,
        reported, lat, lon, observed, forecast, copy_number, units, parameter, statistic, flaw,
        epoch(try_strptime(reported, '%Y%m%d_%H%M%S')) - epoch(try_strptime(valid_time, '%Y%m%d_%H%M%S')) AS shift,
        min(line) AS line,
        max(elevation) AS elevation,
        string_agg(DISTINCT mask, ',' ORDER BY mask) AS mask
    FROM lines
    GROUP BY ALL
)

SELECT
    name AS model,
    * EXCLUDE (name),
    row_number() OVER (PARTITION BY name, $case_keys ORDER BY observed IS NULL, abs(shift), shift, line) AS report
FROM reports;
