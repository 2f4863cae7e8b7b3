-- Format 1 knew a variable by its name alone. The rest of its meaning is unknown, until a load states it.
SELECT
    *,
    CAST(NULL AS VARCHAR) AS parameter,
    CAST(NULL AS VARCHAR) AS level_type,
    CAST(NULL AS DOUBLE) AS level,
    CAST(NULL AS DOUBLE) AS level_end,
    CAST(NULL AS VARCHAR) AS statistic,
    false AS level_assumed,
    CASE WHEN period_seconds > 0 THEN 'stated' ELSE 'open' END AS period_basis
FROM old;
