-- Another tool's sums with ids for names, codes for labels, and values in the stored units.
-- Input `staged`, and its `records`, of which each piece has a forecast and an observation. The temporary table
-- `targets` gives their series, `codes` the codes of their words, and `edges` each threshold in the stored units.
SELECT
    s.* REPLACE (
        ft.series_id AS series_id,
        ot.series_id AS source_id,
        f.valid_time AS valid_time,
        f.lead_seconds AS lead_seconds,
        formula.valid_month(f.valid_time) AS valid_month,
        coalesce(pl.place_id, 0) AS place_id,
        coalesce(f.kept, '{}') AS kept,
        coalesce(e.stored, s.edges) AS edges,
        false AS weighted,
        s.mean_forecast * ot.scale + ot.shift AS mean_forecast,
        s.mean_observed * ot.scale + ot.shift AS mean_observed,
        $amount * ot.scale AS each_amount,
        $square * ot.scale * ot.scale AS each_square,
        coalesce(fc.code, e.representatives[s.forecast_category + 1]) AS forecast,
        coalesce(oc.code, e.representatives[s.observed_category + 1]) AS observed,
        CASE WHEN s.family = 'categories' THEN e.stored END AS scheme,
        $load_id AS load_id
    )
FROM staged AS s
JOIN records AS f ON f.piece = s.piece AND f.side = 'forecast'
JOIN records AS o ON o.piece = s.piece AND o.side = 'observation'
JOIN targets AS ft ON ft.side = f.side AND ft.form = f.form AND ft.owner = f.owner AND ft.variable = f.variable
    AND ft.units IS NOT DISTINCT FROM f.units
JOIN targets AS ot ON ot.side = o.side AND ot.form = o.form AND ot.owner = o.owner AND ot.variable = o.variable
    AND ot.units IS NOT DISTINCT FROM o.units
LEFT JOIN _store.place AS pl ON pl.station = f.station
LEFT JOIN codes AS fc ON fc.series_id = ft.series_id AND fc.word = s.forecast_word
LEFT JOIN codes AS oc ON oc.series_id = ot.series_id AND oc.word = s.observed_word
LEFT JOIN edges AS e ON e.stated = s.edges AND e.scale = ot.scale AND e.shift = ot.shift;
