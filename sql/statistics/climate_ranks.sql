-- Where values lie in their climate's distribution: one row per distinct climate and value x.
-- Input `points`: climate and x. Input `distribution`: as distribution.sql gives it.
WITH wanted AS (
    SELECT DISTINCT climate, x
    FROM points
)

SELECT w.climate, w.x, coalesce(d.cumulative, 0) AS rank, coalesce(d.partial_mean, 0) AS partial_mean
FROM wanted AS w
ASOF LEFT JOIN distribution AS d ON d.climate = w.climate AND d.value <= w.x;
