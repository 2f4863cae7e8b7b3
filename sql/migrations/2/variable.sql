-- Format 1 knew a variable by its name alone. The rest of its meaning is unknown, until a load states it.
-- Its period was given if the load that brought one of its series had --period. For forecasts, `run` gives none.
SELECT
    *,
    CAST(NULL AS VARCHAR) AS parameter,
    CAST(NULL AS VARCHAR) AS level_type,
    CAST(NULL AS DOUBLE) AS level,
    CAST(NULL AS DOUBLE) AS level_end,
    CAST(NULL AS VARCHAR) AS statistic,
    false AS level_assumed,
    EXISTS (
        SELECT true
        FROM warehouse._store.series AS s
        JOIN warehouse._store.load AS l USING (load_id)
        WHERE s.variable_id = v.variable_id
            AND try_cast(json_extract_string(l.options, '$.period') AS INTEGER) = v.period_seconds
            AND (v.period_seconds > 0 OR s.side = 'observation')
    ) AS period_given
FROM old AS v;
