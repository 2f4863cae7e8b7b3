-- The names that two ways of dividing the stations both use, for different stations.
-- Inputs `own` and `rivals`: as members.sql gives them.
SELECT area
FROM (SELECT area, list(place_id ORDER BY place_id) AS places FROM own GROUP BY area) AS ours
JOIN (SELECT area, list(place_id ORDER BY place_id) AS places FROM rivals GROUP BY area) AS theirs USING (area)
WHERE ours.places <> theirs.places;
