-- The yes/no table: one row per group and threshold.
-- Input `bins`: n and total for each combination of bins, a value's bin being the number of edges below it.
-- Input `thresholds`: each with the number of its edge, from 0, and whether the event lies above that edge.
WITH events AS (
    SELECT
        $keys,
        threshold,
        n,
        total,
        (forecast_bin > edge) = upward AS forecast,
        (observed_bin > edge) = upward AS observed,
        ($reference_bin > edge) = upward AS reference
    FROM bins
    CROSS JOIN thresholds
)

SELECT
    $keys,
    threshold,
    CAST(sum(n) AS BIGINT) AS n,
    CAST(sum(total) AS DOUBLE) AS total,
    CAST(sum(CASE WHEN forecast AND observed THEN total ELSE 0 END) AS DOUBLE) AS hits,
    CAST(sum(CASE WHEN forecast AND NOT observed THEN total ELSE 0 END) AS DOUBLE) AS false_alarms,
    CAST(sum(CASE WHEN NOT forecast AND observed THEN total ELSE 0 END) AS DOUBLE) AS misses,
    CAST(sum(CASE WHEN NOT forecast AND NOT observed THEN total ELSE 0 END) AS DOUBLE) AS correct_negatives,
    CAST(sum(total * CAST(reference = observed AS INTEGER)) AS DOUBLE) AS reference_correct,
    CAST(sum(total * CAST(reference AND NOT observed AS INTEGER)) AS DOUBLE) AS reference_false_alarms,
    CAST(sum(total * CAST(observed AND NOT reference AS INTEGER)) AS DOUBLE) AS reference_misses
FROM events
GROUP BY $keys, threshold;
