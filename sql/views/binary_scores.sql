-- One row per model, variable, source, season, lead and defined threshold: the yes/no scores, ready to show.
-- Do not average them; for another grouping, add up contingency_cells.
WITH counts AS (
    SELECT
        "stored.series_id" AS series_id,
        source,
        season,
        lead,
        "stored.threshold" AS threshold,
        CAST(sum("stored.hits") AS DOUBLE) AS hits,
        CAST(sum("stored.false_alarms") AS DOUBLE) AS false_alarms,
        CAST(sum("stored.misses") AS DOUBLE) AS misses,
        CAST(sum("stored.correct_negatives") AS DOUBLE) AS correct_negatives
    FROM _store.threshold_rollup_strata
    GROUP BY "stored.series_id", source, season, lead, "stored.threshold"
)

SELECT
    m.name AS model,
    m.variable,
    p.source,
    p.season,
    p.lead,
    p.threshold,
    CAST(p.hits + p.false_alarms + p.misses + p.correct_negatives AS BIGINT) AS n,
    $formula AS each_score,
    $variable_strata
FROM counts AS p
JOIN _store.legend AS m ON m.series_id = p.series_id;
