-- The pairs, each beside what persistence and the climatology would have forecast; NULL where they have nothing.
SELECT
    p.* NOT LIKE 'stored.%',
    CASE
        WHEN o.gives_angle THEN formula.nearest_turn(earlier.value, "stored.observed")
        WHEN NOT o.is_label THEN earlier.value
    END AS persistence,
    CASE
        WHEN o.gives_angle THEN formula.nearest_turn(normal.value, "stored.observed")
        WHEN NOT o.is_label THEN normal.value
    END AS climatology
FROM _store.pair_strata AS p
JOIN _store.legend AS o ON o.series_id = "stored.source_id"
LEFT JOIN _store.observation AS earlier
    ON earlier.series_id = o.series_id AND earlier.place_id = "stored.place_id"
    AND earlier.valid_time = formula.persistence_time(p.valid_time, "stored.lead_seconds")
LEFT JOIN _store.climatology_plan AS plan ON plan.variable_id = o.variable_id
LEFT JOIN _store.climatology AS normal
    ON normal.name = 'mean' AND normal.variable_id = o.variable_id
    AND normal.source_id = CASE WHEN plan.derived THEN o.series_id ELSE 0 END
    AND normal.climate = formula.climate(
        CASE WHEN plan.by_station THEN "stored.place_id" ELSE 0 END,
        CASE plan.year_part
            WHEN 'day' THEN formula.day_of_year(p.valid_time)
            WHEN 'ordinal' THEN formula.ordinal_of_year(p.valid_time)
            WHEN 'month' THEN formula.month_of_year(p.valid_time)
            WHEN 'season' THEN formula.season_of_year(p.valid_time)
            WHEN 'quarter' THEN formula.quarter_of_year(p.valid_time)
            ELSE 0
        END,
        CASE WHEN plan.by_hour THEN hour(p.valid_time) ELSE -1 END
    );
