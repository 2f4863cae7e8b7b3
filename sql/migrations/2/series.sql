-- Format 1 did not tell an ensemble's mean from a run's own values.
SELECT *, CAST(NULL AS VARCHAR) AS product
FROM old;
