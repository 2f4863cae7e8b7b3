-- One row per key, with the value that --on-duplicate chooses. A missing value never displaces a real one.
-- Input `repeated`: as encode.sql gives them.
WITH numbered AS (
    SELECT *, formula.without_nan(value) AS number
    FROM repeated
)

SELECT
    $keys,
    coalesce($chosen, CAST('nan' AS DOUBLE)) AS value,
    min(shift_seconds) AS shift_seconds,
    $kept AS kept,
    min(number) <> max(number) AS differs,
    count(*) AS copies
FROM numbered
GROUP BY $keys;
