-- What `warehouse info` lists: one row per model or source, and variable.
WITH stored AS (
    SELECT
        series_id, place_id, count(*) AS n, min(valid_time) AS first_valid, max(valid_time) AS last_valid,
        min(lead_seconds) AS shortest, max(lead_seconds) AS longest
    FROM _store.forecast
    GROUP BY series_id, place_id
    UNION ALL
    SELECT series_id, place_id, count(*), min(valid_time), max(valid_time), NULL, NULL
    FROM _store.observation
    GROUP BY series_id, place_id
),

paired AS (
    SELECT unnest([series_id, source_id]) AS series_id, sum(pairs) AS n
    FROM _store.moment_rollup
    GROUP BY moment_rollup.series_id, source_id
)

SELECT
    v.variable,
    s.side,
    s.name,
    CAST($kind AS VARCHAR) AS kind,
    v.units,
    CAST($period AS VARCHAR) AS period,
    CAST(sum(n) AS BIGINT) AS "rows",
    CAST((SELECT coalesce(sum(paired.n), 0) FROM paired WHERE paired.series_id = s.series_id) AS BIGINT) AS pairs,
    count(*) AS stations,
    min(first_valid) AS first_valid,
    max(last_valid) AS last_valid,
    min(shortest) / 3600 AS min_lead,
    max(longest) / 3600 AS max_lead
FROM stored
JOIN _store.series AS s USING (series_id)
JOIN _store.variable AS v USING (variable_id)
GROUP BY v.variable, s.side, s.name, v.units, v.period_seconds, s.series_id
ORDER BY v.variable, s.side, s.name;
