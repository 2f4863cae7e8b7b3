-- One row for each series that the drop $load_id took values from. Format 1 retired a series with its last value, and
-- gave its id to the next.
WITH series_then AS (
    SELECT series_id, variable_id, side, name FROM _store.series WHERE load_id < $load_id
    UNION ALL
    SELECT series_id, variable_id, side, name FROM _store.series_replaced
    WHERE load_id < $load_id AND replaced_by >= $load_id
),

variable_then AS (
    SELECT variable_id, variable FROM _store.variable WHERE load_id < $load_id
    UNION ALL
    SELECT variable_id, variable FROM _store.variable_replaced WHERE load_id < $load_id AND replaced_by >= $load_id
),

taken AS (
    SELECT series_id FROM _store.forecast_replaced WHERE replaced_by = $load_id
    UNION
    SELECT series_id FROM _store.observation_replaced WHERE replaced_by = $load_id
)

SELECT series_id, variable_id, variable, side, name
FROM taken
JOIN series_then USING (series_id)
JOIN variable_then USING (variable_id);
