-- Format 1 did not tell an ensemble's mean from a run's own values, and gave every series its variable's period.
SELECT
    *,
    CAST(NULL AS VARCHAR) AS product,
    true AS states_period,
    'rows' AS storage,
    CAST(NULL AS VARCHAR) AS resolution
FROM old;
