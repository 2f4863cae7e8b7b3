-- One row per pair, with every stratum: the columns of the view `pairs`, then the stored ones, as "stored.name".
--
-- A forecast direction is given on the turn nearest its observation (350 against 10 reads -10), and its members
-- around it. So forecast - observed is the error for directions too, and the macros need not know about them. A yes
-- or no reads 1 or 0, which is no amount: `error` is NULL unless both sides are on one scale. Where an observation is
-- an interval, `observed` is its central value, and `error` is measured from its nearer end.
SELECT
    m.name AS model,
    m.variable AS variable,
    o.name AS source,
    pl.station AS station,
    $built_in_strata,
    CASE
        WHEN m.gives_angle AND o.gives_angle THEN formula.nearest_turn(p.forecast, p.observed)
        WHEN NOT m.is_label THEN p.forecast
    END AS forecast,
    CASE WHEN NOT o.is_label THEN p.observed END AS observed,
    $forecast_category AS forecast_category,
    $observed_category AS observed_category,
    CASE
        WHEN m.is_ensemble AND m.gives_angle AND o.gives_angle
            THEN formula.turned_members(p.parts, p.forecast, p.observed)
        WHEN m.is_ensemble THEN p.parts
    END AS members,
    m.units AS units,
    CASE
        WHEN m.gives_amount AND o.gives_amount THEN p.forecast - $nearest_observed
        WHEN m.gives_angle AND o.gives_angle THEN formula.nearest_turn(p.forecast - p.observed, 0)
        WHEN m.gives_answer AND o.gives_answer AND coalesce(m.event = o.event, true) THEN p.forecast - p.observed
    END AS error,
    $users_strata,
    COLUMNS(p.*) AS "stored.\0"
FROM _store.pair AS p
JOIN _store.legend AS m ON m.series_id = p.series_id
JOIN _store.legend AS o ON o.series_id = p.source_id
JOIN _store.place AS pl ON pl.place_id = p.place_id
LEFT JOIN _store.station_detail AS st ON st.place_id = p.place_id
LEFT JOIN _store.date_detail AS lb ON lb.date = CAST(p.valid_time AS DATE);
