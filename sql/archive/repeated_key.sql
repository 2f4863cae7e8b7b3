-- A key that occurs twice in a series of an archive, if there is one. Input `series`: as series.sql gives it.
SELECT station, valid_time
FROM series
GROUP BY station, valid_time, lead_seconds
HAVING count(*) > 1
LIMIT 1;
