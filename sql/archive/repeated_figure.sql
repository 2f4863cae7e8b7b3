-- A figure that one climate has twice, if there is one. Input `files`: as export/figures.sql writes them.
SELECT figure
FROM files
GROUP BY source, station, year_part, hour, figure
HAVING count(*) > 1
LIMIT 1;
