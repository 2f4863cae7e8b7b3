-- One row per model, variable, station, issue time and lead: the forecasts as loaded.
SELECT
    m.name AS model,
    m.variable,
    pl.station,
    p.valid_time - to_seconds(p.lead_seconds) AS issue_time,
    p.lead_seconds / 3600e0 AS lead,
    p.valid_time,
    CASE WHEN NOT m.is_label THEN p.value END AS value,
    label.name AS category,
    CASE WHEN m.is_ensemble THEN p.parts END AS members,
    m.units,
    p.load_id,
    $kept_columns,
    $variable_strata
FROM _store.forecast AS p
JOIN _store.legend AS m USING (series_id)
JOIN _store.place AS pl USING (place_id)
LEFT JOIN _store.slot AS label
    ON label.kind = 'label' AND label.series_id = p.series_id AND label.slot = p.value;
