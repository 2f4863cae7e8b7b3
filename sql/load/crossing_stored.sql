-- The first record whose quantiles cross those that an earlier load brought for the same forecast.
-- Input `records`: as encode.sql gives them. $slots are the series' quantiles, from the lowest level up.
WITH written AS (
    SELECT *, list_filter(list_select(parts, [$slots]), lambda x: x IS NOT NULL) AS present
    FROM _store.forecast
    WHERE load_id = $load_id AND series_id = $series
),

crossed AS (
    SELECT series_id, place_id, valid_time, lead_seconds
    FROM written
    WHERE present <> list_sort(present)
)

SELECT origin, "row"
FROM records
SEMI JOIN crossed USING (series_id, place_id, valid_time, lead_seconds)
ORDER BY origin, "row"
LIMIT 1;
