-- Rollups that format 1 filled as this release would are carried over, and marked so. The others lose their row,
-- which has them built again:
-- - of directions that are no plain values, for which format 1 had no CRPS and no moments;
-- - of labels, where more than one scheme could be meant, since format 1 took the edges of any that fitted.
WITH schemes AS (
    SELECT
        count(DISTINCT name) AS n,
        min(name) AS name,
        list(DISTINCT variable) FILTER (variable IS NOT NULL) AS variables
    FROM warehouse._store.definition
    WHERE kind = 'categories'
),

outdated AS (
    SELECT s.series_id
    FROM warehouse._store.series AS s
    JOIN warehouse._store.variable AS v USING (variable_id)
    CROSS JOIN schemes
    WHERE (v.direction AND s.kind IN ('ensemble', 'yes/no'))
        OR (
            s.kind = 'category'
            AND (schemes.n > 1 OR schemes.name <> v.scheme OR NOT list_contains(schemes.variables, v.variable))
        )
)

SELECT series_id, source_id, rollup, 'carried over' AS digest
FROM old
WHERE series_id NOT IN (SELECT series_id FROM outdated) AND source_id NOT IN (SELECT series_id FROM outdated);
