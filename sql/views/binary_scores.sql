-- One row per model, variable, source, season, lead and defined threshold: the yes/no scores, ready to show.
-- Do not average them; for another grouping, add up contingency_cells.
WITH counts AS (
    SELECT
        model,
        variable,
        source,
        season,
        lead,
        threshold,
        CAST(sum(n) AS BIGINT) AS n,
        CAST(sum(hits) AS DOUBLE) AS hits,
        CAST(sum(false_alarms) AS DOUBLE) AS false_alarms,
        CAST(sum(misses) AS DOUBLE) AS misses,
        CAST(sum(correct_negatives) AS DOUBLE) AS correct_negatives
    FROM contingency_cells
    GROUP BY model, variable, source, season, lead, threshold
)
SELECT
    model,
    variable,
    source,
    season,
    lead,
    threshold,
    n,
    $formula AS each_score
FROM counts AS p;
