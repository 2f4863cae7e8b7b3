-- One row per forecast and source that observed it, with every stratum.
--
-- A forecast direction is given on the turn nearest its observation (350 against 10 reads -10), so that
-- forecast - observed is the error for every variable, in the macros too.
SELECT
    m.name AS model,
    v.variable,
    o.name AS source,
    pl.station
    /* time strata */,
    CASE
        WHEN v.direction THEN p.forecast - 360 * ceil((p.forecast - p.observed - 180) / 360)
        WHEN m.kind <> 'category' THEN p.forecast
    END AS forecast,
    CASE WHEN o.kind <> 'category' THEN p.observed END AS observed,
    forecast_label.name AS forecast_category,
    observed_label.name AS observed_category,
    CASE WHEN m.kind = 'ensemble' THEN p.parts END AS members,
    v.units
    /* other strata */
FROM _store.pair AS p
JOIN _store.series AS m ON m.series_id = p.series_id
JOIN _store.series AS o ON o.series_id = p.source_id
JOIN _store.variable AS v ON v.variable_id = m.variable_id
JOIN _store.place AS pl ON pl.place_id = p.place_id
LEFT JOIN _store.station_detail AS st ON st.place_id = p.place_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE)
LEFT JOIN _store.slot AS forecast_label
    ON forecast_label.kind = 'label' AND forecast_label.series_id = p.series_id AND forecast_label.slot = p.forecast
LEFT JOIN _store.slot AS observed_label
    ON observed_label.kind = 'label' AND observed_label.series_id = p.source_id AND observed_label.slot = p.observed;
