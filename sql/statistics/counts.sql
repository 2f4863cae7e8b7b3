-- The yes/no table of a group, where forecast and observed are booleans and a row stands for `total` cases.
SELECT
    sum(CASE WHEN forecast AND observed THEN total ELSE 0 END) AS hits,
    sum(CASE WHEN forecast AND NOT observed THEN total ELSE 0 END) AS false_alarms,
    sum(CASE WHEN NOT forecast AND observed THEN total ELSE 0 END) AS misses,
    sum(CASE WHEN NOT forecast AND NOT observed THEN total ELSE 0 END) AS correct_negatives,
    sum(CASE WHEN reference = observed THEN total ELSE 0 END) AS reference_correct
FROM events;
