-- For each load that derived something, and each series that it may have written: the series that that came from.
-- Input `derived`: load_id, made_by, and the variable that was derived from. Sources over areas are named SOURCE/AREAS.
WITH every_series AS (
    SELECT series_id, variable_id, side, name, true AS is_current FROM _store.series
    UNION ALL
    SELECT series_id, variable_id, side, name, false AS is_current FROM _store.series_replaced
    WHERE series_id NOT IN (SELECT series_id FROM _store.series)
),

every_variable AS (
    SELECT variable_id, variable FROM _store.variable
    UNION
    SELECT variable_id, variable FROM _store.variable_replaced
    WHERE variable_id NOT IN (SELECT variable_id FROM _store.variable)
)

SELECT d.load_id, d.made_by, made.series_id, arg_max(given.series_id, given.name) AS made_from
FROM derived AS d
JOIN every_variable AS v USING (variable)
JOIN every_series AS given USING (variable_id)
JOIN every_series AS made ON made.side = given.side AND CASE
    WHEN made.side = 'observation' AND d.over_areas THEN starts_with(made.name, given.name || '/')
    ELSE made.name = given.name
END
WHERE given.is_current OR NOT made.is_current
GROUP BY d.load_id, d.made_by, made.series_id;
