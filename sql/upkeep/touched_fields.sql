-- The variables whose fields in place a load bears on, and the valid times of the fields that it changed.
-- A change to a variable's meaning or its climatology bears on all times.
WITH fields AS (
    SELECT series_id, valid_time FROM _store.field WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.field_replaced WHERE replaced_by = $load_id
),

owners AS (
    SELECT series_id, variable_id FROM _store.series
    UNION
    SELECT series_id, variable_id FROM _store.series_replaced WHERE replaced_by = $load_id
),

touched AS (
    SELECT variable_id, valid_time FROM fields JOIN owners USING (series_id)
    UNION ALL
    SELECT variable_id, NULL FROM _store.variable_replaced WHERE replaced_by = $load_id
    UNION ALL
    SELECT variable_id, NULL FROM _store.normal_field WHERE load_id = $load_id
    UNION ALL
    SELECT variable_id, NULL FROM _store.normal_field_replaced WHERE replaced_by = $load_id
    UNION ALL
    SELECT DISTINCT variable_id, NULL FROM _store.climatology WHERE load_id = $load_id
    UNION ALL
    SELECT DISTINCT variable_id, NULL FROM _store.climatology_replaced WHERE replaced_by = $load_id
)

SELECT variable_id, min(valid_time) AS first_time, max(valid_time) AS last_time, count(valid_time) = count(*) AS timed
FROM touched
GROUP BY variable_id;
