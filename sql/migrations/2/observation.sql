-- Format 1 had no vectors.
SELECT *, CAST(NULL AS DOUBLE[]) AS parts
FROM old;
