-- What SEEPS needs: the share of dry cases, and the amount that a third of the wet ones exceed. One row per climate.
-- Input `distribution`: as distribution.sql gives it.
WITH ranked AS (
    SELECT
        *,
        sum(CASE WHEN value > $dry THEN n ELSE 0 END) OVER (PARTITION BY climate ORDER BY value) AS wet_upto,
        sum(CASE WHEN value > $dry THEN n ELSE 0 END) OVER (PARTITION BY climate) AS wet
    FROM distribution
)

SELECT
    climate,
    1 - any_value(wet) / sum(n) AS dry_probability,
    formula.interpolated_edge(value, wet_upto, (wet - 1) * 2 / 3) AS heavy_threshold
FROM ranked
GROUP BY climate;
