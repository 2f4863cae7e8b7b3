-- The rows of a table of sums, with the strata that follow from their variable and their times. Each such table has
-- one of these views, named _store.<table>_strata. The table's own columns follow, as "stored.name".
-- Input `sums`: the table.
SELECT
    m.name AS model,
    m.variable,
    o.name AS source,
    $built_in_strata,
    $users_strata,
    m.variable_id AS "stored.variable_id",
    COLUMNS(p.*) AS "stored.\0"
FROM sums AS p
JOIN _store.legend AS m ON m.series_id = p.series_id
JOIN _store.legend AS o ON o.series_id = p.source_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
