-- For the cells of some grids whose values an earlier grid holds: the place that each has in its own.
SELECT holder_id, min(place_id) AS place_id
FROM _store.shared_cell
WHERE grid_id IN ($grids)
GROUP BY holder_id;
