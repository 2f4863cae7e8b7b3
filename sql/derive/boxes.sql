-- Each gauge with its grid box as its area, of whose gauges $needed must report. Input `boxes`: gauge and cell_id.
-- A cell that two grids share counts once.
SELECT DISTINCT gauge.place_id, cell.station AS area, $needed AS needed
FROM boxes AS b
JOIN _store.place AS gauge ON gauge.station = b.gauge
LEFT JOIN _store.shared_cell AS s ON s.place_id = b.cell_id
JOIN _store.place AS cell ON cell.place_id = coalesce(s.holder_id, b.cell_id);
