-- The series that a load has changed, with the valid times of the rows. A change to a series as such has no time.
-- `is_vacated` marks where a row was taken away, so that a derived one may now take its place.
WITH written AS (
    SELECT series_id, valid_time FROM _store.forecast WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.observation WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.time_range WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.field WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, NULL FROM _store.series_grid WHERE load_id = $load_id
    UNION ALL
    SELECT series_id, NULL FROM _store.series
    WHERE load_id = $load_id OR variable_id IN (SELECT variable_id FROM _store.variable WHERE load_id = $load_id)
),

retired AS (
    SELECT series_id, valid_time FROM _store.forecast_replaced WHERE replaced_by = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.observation_replaced WHERE replaced_by = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.time_range_replaced WHERE replaced_by = $load_id
    UNION ALL
    SELECT series_id, valid_time FROM _store.field_replaced WHERE replaced_by = $load_id
)

SELECT DISTINCT series_id, valid_time, false AS is_vacated FROM written
UNION ALL
SELECT DISTINCT series_id, valid_time, true AS is_vacated FROM retired;
