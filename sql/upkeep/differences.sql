-- How many rows of a rollup differ from what they should be, for `warehouse check`.
-- Inputs `stored` and `expected`. A row that is stored twice counts, as does one that either side lacks.
WITH numbered AS (
    SELECT *, row_number() OVER (PARTITION BY $exact) AS copy
    FROM stored
),

wanted AS (
    SELECT *, 1 AS copy
    FROM expected
)

SELECT count(*) AS problems
FROM numbered AS a
FULL JOIN wanted AS b ON a.copy = b.copy AND $same_keys
WHERE a.copy IS NULL OR b.copy IS NULL OR $differs;
