-- Definitions get an order, by which the first scheme that fits gives labels their edges. Format 1 took the last by
-- name. That stands, unless it is the scheme that some other variable was loaded with.
SELECT
    *,
    CAST(row_number() OVER (
        ORDER BY name IN (SELECT scheme FROM warehouse._store.variable WHERE scheme IS NOT NULL), name DESC, variable
    ) AS INTEGER) AS position
FROM old;
