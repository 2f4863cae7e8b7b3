-- The cases that every one of some models has.
-- Input `cases`: one row per model and case that it can be scored on.
SELECT place_id, valid_time, lead_seconds
FROM cases
GROUP BY place_id, valid_time, lead_seconds
HAVING count(*) = $count;
