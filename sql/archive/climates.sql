-- One row: the keys that a climatology's figures have, to set against those that _climatology.json states.
-- Input `files`: as export/figures.sql writes them.
SELECT
    count(*) AS n,
    count(source) AS with_source,
    count(station) AS with_station,
    count(year_part) AS with_year_part,
    count(hour) AS with_hour,
    min(year_part) AS first_year_part,
    max(year_part) AS last_year_part
FROM files;
