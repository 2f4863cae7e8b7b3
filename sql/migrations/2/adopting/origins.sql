-- For each load that derived something, and each series that it may have written: the series that that came from.
-- Input `derived`: load_id, made_by, period_seconds, and the variable that was derived from. Sources over areas are
-- named SOURCE/AREAS.
WITH every_series AS (
    SELECT series_id, variable_id, side, name, true AS is_current FROM _store.series
    UNION ALL
    SELECT series_id, variable_id, side, name, false AS is_current FROM _store.series_replaced
    WHERE series_id NOT IN (SELECT series_id FROM _store.series)
),

-- The id of a series that was dropped went to the next one, so it means one series only for a span of loads.
spans AS (
    SELECT series_id, variable_id, side, name, load_id AS since, NULL AS until FROM _store.series
    UNION ALL
    SELECT series_id, variable_id, side, name, load_id, replaced_by FROM _store.series_replaced
),

every_variable AS (
    SELECT variable_id, variable FROM _store.variable
    UNION
    SELECT variable_id, variable FROM _store.variable_replaced
    WHERE variable_id NOT IN (SELECT variable_id FROM _store.variable)
)

SELECT d.load_id, d.made_by, d.period_seconds, made.series_id, arg_max(given.series_id, given.name) AS made_from
FROM derived AS d
JOIN every_variable AS v USING (variable)
JOIN every_series AS given USING (variable_id)
JOIN spans AS made ON made.side = given.side AND CASE
    WHEN made.side = 'observation' AND d.over_areas THEN starts_with(made.name, given.name || '/')
    ELSE made.name = given.name
END
WHERE d.load_id >= made.since AND coalesce(d.load_id < made.until, true) AND (
    given.is_current
    OR (made.series_id, made.variable_id, made.name) NOT IN (SELECT (series_id, variable_id, name) FROM _store.series)
)
GROUP BY d.load_id, d.made_by, d.period_seconds, made.series_id;
