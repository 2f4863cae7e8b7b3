-- The four counts, over any rows of one threshold in contingency_cells or domain_cells. cost_loss is the user's ratio.
SELECT
    sum(CAST(hits AS DOUBLE)) AS hits,
    sum(CAST(false_alarms AS DOUBLE)) AS false_alarms,
    sum(CAST(misses AS DOUBLE)) AS misses,
    sum(CAST(correct_negatives AS DOUBLE)) AS correct_negatives,
    max(CAST(cost_loss AS DOUBLE)) AS cost_loss
FROM contingency_cells;
