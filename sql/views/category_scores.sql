-- One row per model, variable, source, defined scheme, season and lead: the scores of the K x K table, plain and
-- weighted, ready to show. Do not average them; for another grouping, use their measures on category_cells.
WITH counts AS (
    SELECT
        "stored.series_id" AS series_id,
        "stored.source_id" AS source_id,
        "stored.scheme" AS scheme,
        season,
        lead,
        "stored.forecast_category" + 1 AS forecast_index,
        "stored.observed_category" + 1 AS observed_index,
        CAST(sum("stored.n") AS BIGINT) AS n
    FROM _store.category_rollup_strata
    GROUP BY ALL
),

cells AS (
    SELECT c.*, c.n / nullif(s.share, 0) AS weighted_n, s.ordered_categories
    FROM counts AS c
    LEFT JOIN _store.category_share AS s
        ON s.series_id = c.series_id AND s.source_id = c.source_id AND s.scheme = c.scheme
        AND s.category = c.observed_index - 1
),

-- The statistics are those of measures/categories.sql.
tables AS (
    SELECT series_id, source_id, scheme, season, lead, CAST(sum(n) AS BIGINT) AS cases, $formula AS each_statistic
    FROM cells
    GROUP BY series_id, source_id, scheme, season, lead
)

SELECT
    m.name AS model,
    m.variable,
    o.name AS source,
    p.scheme,
    p.season,
    p.lead,
    p.cases AS n,
    $formula AS each_score,
    $variable_strata
FROM tables AS p
JOIN _store.legend AS m ON m.series_id = p.series_id
JOIN _store.legend AS o ON o.series_id = p.source_id;
