-- The same rows as departures.sql gives. Its window sorts them; of many stored rows, a second reading is quicker.
-- Input `partials`: the rows of a rollup by station, labelled with their groups.
WITH labelled AS NOT MATERIALIZED (
    SELECT * FROM partials
),

lowest AS (
    SELECT $keys, min($mean) AS each_lowest
    FROM labelled
    GROUP BY $keys
)

SELECT labelled.*, $own - $least AS each_departure
FROM labelled
JOIN lowest ON $same_group;
