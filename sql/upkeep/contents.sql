-- What `warehouse info` lists: one row per model or source, and variable.
WITH by_place AS (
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

-- Fields in place and another tool's sums have times, but no rows.
timed AS (
    SELECT series_id, valid_time, lead_seconds, true AS is_field FROM _store.field
    UNION ALL
    SELECT unnest([series_id, source_id]), valid_time, lead_seconds, false FROM _store.sums WHERE load_id > 0
),

elsewhere AS (
    SELECT
        series_id, nullif(count(*) FILTER (is_field), 0) AS fields, min(valid_time) AS first_valid,
        max(valid_time) AS last_valid, min(lead_seconds) AS shortest, max(lead_seconds) AS longest
    FROM timed
    GROUP BY series_id
),

summed AS (
    SELECT series_id, source_id, max(n) AS pairs
    FROM _store.holding
    JOIN _store.series USING (series_id)
    WHERE family IS NOT NULL AND storage <> 'rows' AND series_id <> source_id
    GROUP BY series_id, source_id
),

stored AS (
    SELECT
        series_id, sum(n) AS n, count(*) AS stations, min(first_valid) AS first_valid, max(last_valid) AS last_valid,
        min(shortest) AS shortest, max(longest) AS longest
    FROM by_place
    GROUP BY series_id
),

paired AS (
    SELECT unnest([series_id, source_id]) AS series_id, sum(pairs) AS n
    FROM (SELECT series_id, source_id, pairs FROM _store.moment_rollup UNION ALL SELECT * FROM summed) AS streams
    GROUP BY streams.series_id, source_id
),

ranges AS (
    SELECT series_id, count(*) AS n
    FROM _store.time_range
    GROUP BY series_id
)

SELECT
    v.variable,
    s.side,
    s.name,
    CAST($kind AS VARCHAR) AS kind,
    v.units,
    CAST($period AS VARCHAR) AS period,
    CAST(coalesce(stored.n, 0) AS BIGINT) AS "rows",
    CAST((SELECT coalesce(sum(paired.n), 0) FROM paired WHERE paired.series_id = s.series_id) AS BIGINT) AS pairs,
    coalesce(stations, 0) AS stations,
    least(stored.first_valid, e.first_valid) AS first_valid,
    greatest(stored.last_valid, e.last_valid) AS last_valid,
    CASE WHEN s.side = 'forecast' THEN coalesce(stored.shortest, e.shortest) / 3600 END AS min_lead,
    CASE WHEN s.side = 'forecast' THEN coalesce(stored.longest, e.longest) / 3600 END AS max_lead,
    coalesce(v.parameter, v.variable) AS parameter,
    v.level,
    v.level_type,
    v.level_end,
    v.statistic,
    s.product,
    ranges.n AS time_ranges,
    s.storage,
    e.fields
FROM _store.series AS s
JOIN _store.variable AS v USING (variable_id)
LEFT JOIN stored USING (series_id)
LEFT JOIN ranges USING (series_id)
LEFT JOIN elsewhere AS e USING (series_id)
WHERE stored.n > 0 OR ranges.n > 0 OR e.first_valid IS NOT NULL
ORDER BY v.variable, s.side, s.name;
