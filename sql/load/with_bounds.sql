-- The observations that were chosen among duplicates, each with the widest interval that came with its value.
-- Input `chosen`: one row per key. Input `repeated`: as encode.sql gives them.
WITH widest AS (
    SELECT series_id, place_id, valid_time, value, [min(parts[1]), max(parts[2])] AS bounds
    FROM repeated
    WHERE parts IS NOT NULL
    GROUP BY series_id, place_id, valid_time, value
)

SELECT c.* REPLACE (w.bounds AS parts)
FROM chosen AS c
LEFT JOIN widest AS w USING (series_id, place_id, valid_time, value);
