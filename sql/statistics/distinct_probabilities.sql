-- Roughly how many different probabilities any one event was given.
-- Input `given`: event and probability.
WITH per_event AS (
    SELECT approx_count_distinct(probability) AS n
    FROM given
    GROUP BY event
)

SELECT coalesce(max(n), 0) AS n
FROM per_event;
