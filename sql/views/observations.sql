-- One row per source, variable, station and valid time: the observations as loaded.
SELECT
    m.name AS source,
    m.variable,
    pl.station,
    p.valid_time,
    CASE WHEN NOT m.is_label THEN p.value END AS value,
    label.name AS category,
    m.units,
    p.load_id,
    $kept_columns,
    $variable_strata
FROM _store.observation AS p
JOIN _store.legend AS m USING (series_id)
JOIN _store.place AS pl USING (place_id)
LEFT JOIN _store.slot AS label
    ON label.kind = 'label' AND label.series_id = p.series_id AND label.slot = p.value;
