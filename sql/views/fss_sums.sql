-- One row per field, threshold and window stored by `warehouse spatial fss --store`. Within one selection, threshold
-- and window_size, fss = 1 - sum(sum_squared_difference) / sum(sum_squares).
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.selection,
    p.threshold,
    p.window_size,
    p.n,
    p.events,
    p.sum_squared_difference,
    p.sum_squares
FROM _store.fss_sum AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
