-- The first and the last valid time of a sample, and how many different ones it has.
-- Input `times`: valid_time.
SELECT min(valid_time) AS first_time, max(valid_time) AS last_time, count(DISTINCT valid_time) AS times
FROM times;
