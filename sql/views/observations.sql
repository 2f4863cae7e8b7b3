-- One row per source, variable, station and valid time: the observations as loaded.
SELECT
    s.name AS source,
    v.variable,
    pl.station,
    p.valid_time,
    CASE WHEN s.kind <> 'category' THEN p.value END AS value,
    label.name AS category,
    v.units,
    p.load_id,
    $kept_columns
FROM _store.observation AS p
JOIN _store.series AS s USING (series_id)
JOIN _store.variable AS v USING (variable_id)
JOIN _store.place AS pl USING (place_id)
LEFT JOIN _store.slot AS label
    ON label.kind = 'label' AND label.series_id = p.series_id AND label.slot = p.value;
