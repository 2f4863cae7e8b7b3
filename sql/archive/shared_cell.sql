-- An archive's rows of _store.shared_cell.
SELECT grid_id, place_id, holder_id
FROM archive_cells
WHERE holder_id IS NOT NULL;
