-- At each place that reported: the mean of the events around it, under a Gaussian kernel of $sigma km.
-- Input `events`: place_id, valid_time and outcome. Input `places`: as located.sql gives them.
WITH reporting AS (
    SELECT *
    FROM places
    WHERE place_id IN (SELECT place_id FROM events)
),

distances AS (
    SELECT
        here.place_id,
        there.place_id AS neighbour_id,
        coalesce(there.area, 1) AS area,
        2 * 6371 * asin(least(1, sqrt(
            power(sin((there.lat - here.lat) / 2), 2)
            + cos(here.lat) * cos(there.lat) * power(sin((there.lon - here.lon) / 2), 2)
        ))) / $sigma AS sigmas
    FROM reporting AS here
    JOIN reporting AS there ON there.lat BETWEEN here.lat - 6 * $sigma / 6371 AND here.lat + 6 * $sigma / 6371
),

kernel AS (
    SELECT place_id, neighbour_id, area * exp(-sigmas * sigmas / 2) AS weight
    FROM distances
    WHERE sigmas <= 6
)

SELECT k.place_id, e.valid_time, fsum(k.weight * e.outcome) / fsum(k.weight) AS probability
FROM kernel AS k
JOIN events AS e ON e.place_id = k.neighbour_id
GROUP BY k.place_id, e.valid_time
HAVING bool_or(k.place_id = k.neighbour_id);
