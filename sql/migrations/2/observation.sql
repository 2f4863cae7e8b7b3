-- Format 1 had no vectors, and did not mark derived values.
SELECT *, CAST(NULL AS DOUBLE[]) AS parts, CAST(NULL AS INTEGER) AS made_by, CAST(NULL AS INTEGER) AS made_from
FROM old;
