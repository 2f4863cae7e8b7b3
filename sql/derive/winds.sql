-- Winds from their components: one row per place, time and member that has either. Without both, all are missing.
-- Inputs `eastward` and `northward`: as load/values.sql gives them, with each `member` named. $scale brings the second
-- to the first's units. The direction is where the wind comes from; there is none in a calm, or under $min_speed.
WITH joined AS (
    SELECT place_id, valid_time, lead_seconds, member, e.value AS u, n.value * $scale AS v
    FROM eastward AS e
    FULL JOIN northward AS n USING (place_id, valid_time, lead_seconds, member)
),

measured AS (
    SELECT *, round(sqrt(u * u + v * v), 10) AS speed
    FROM joined
)

SELECT
    station,
    valid_time,
    lead_seconds,
    member,
    u,
    v,
    coalesce(speed, CAST('nan' AS DOUBLE)) AS speed,
    CASE WHEN speed > 0 AND speed >= $min_speed THEN formula.bearing(-u, -v) ELSE CAST('nan' AS DOUBLE) END AS direction
FROM measured
JOIN _store.place USING (place_id);
