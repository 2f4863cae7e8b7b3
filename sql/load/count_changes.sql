-- What a merge comes to. Input `changes`: as merge_forecasts.sql or merge_observations.sql gives them.
SELECT
    count(*) FILTER (NOT was_stored) AS added,
    count(*) FILTER (was_stored AND present) AS replaced,
    count(*) FILTER (NOT present) AS removed
FROM changes;
