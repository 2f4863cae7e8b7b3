-- How many forecasts or observations belong to no series, or to no station. Input `stored`.
SELECT count(*) AS problems
FROM stored
WHERE series_id NOT IN (SELECT series_id FROM _store.series) OR place_id NOT IN (SELECT place_id FROM _store.place);
