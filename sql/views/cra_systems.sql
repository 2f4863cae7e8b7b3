-- One row per rain system stored by `warehouse spatial cra --store`. To pool an mse_ column, weight it by n.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source
    /* time strata */
    /* date strata */,
    p.selection,
    p.threshold,
    p.system,
    p.status,
    p.n,
    p.dx,
    p.dy,
    p.mse_total,
    p.mse_displacement,
    p.mse_volume,
    p.mse_pattern,
    p.area_forecast,
    p.area_observed,
    p.volume_forecast,
    p.volume_observed,
    p.mean_forecast,
    p.mean_observed,
    p.peak_forecast,
    p.peak_observed,
    p.grid_row,
    p.grid_column
FROM _store.cra_system AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
