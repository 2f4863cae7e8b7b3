-- One row per forecast and member, event, category, quantile or component that was loaded for it.
SELECT
    m.name AS model,
    m.variable,
    pl.station,
    p.valid_time - to_seconds(p.lead_seconds) AS issue_time,
    p.lead_seconds / 3600e0 AS lead,
    p.valid_time,
    part.kind AS part_kind,
    part.name AS part,
    p.parts[part.slot] AS value,
    $variable_strata
FROM _store.forecast AS p
JOIN _store.legend AS m USING (series_id)
JOIN _store.place AS pl USING (place_id)
JOIN _store.slot AS part ON part.series_id = p.series_id AND part.kind <> 'label'
WHERE p.parts[part.slot] IS NOT NULL;
