-- One row per run total or bucket as it was loaded, for the series whose totals are made from those.
SELECT
    s.side,
    m.name,
    m.variable,
    pl.station,
    CASE WHEN s.side = 'forecast' THEN p.valid_time - to_seconds(p.lead_seconds) END AS issue_time,
    p.start_time,
    p.valid_time,
    member.name AS member,
    p.value,
    m.units,
    $variable_strata
FROM _store.time_range AS p
JOIN _store.legend AS m USING (series_id)
JOIN _store.series AS s USING (series_id)
JOIN _store.place AS pl USING (place_id)
LEFT JOIN _store.slot AS member ON member.series_id = p.series_id AND member.slot = p.slot;
