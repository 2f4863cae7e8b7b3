-- One vector per place and time, with its length as its value. An ensemble's is the mean of its members'.
-- Input `winds`: as winds.sql gives them.
WITH means AS (
    SELECT
        station,
        valid_time,
        lead_seconds,
        coalesce(formula.mean(CASE WHEN v IS NOT NULL THEN u END), CAST('nan' AS DOUBLE)) AS eastward,
        coalesce(formula.mean(CASE WHEN u IS NOT NULL THEN v END), CAST('nan' AS DOUBLE)) AS northward
    FROM winds
    GROUP BY station, valid_time, lead_seconds
)

SELECT
    station,
    valid_time,
    lead_seconds,
    round(sqrt(eastward * eastward + northward * northward), 10) AS value,
    [eastward, northward] AS parts
FROM means;
