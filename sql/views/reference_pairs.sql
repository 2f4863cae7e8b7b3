-- The pairs, each beside what persistence and the climatology would have forecast; NULL where they have nothing.
SELECT
    /* columns of pairs */,
    CASE
        WHEN v.direction THEN earlier.value - 360 * ceil((earlier.value - p.observed - 180) / 360)
        WHEN o.kind <> 'category' THEN earlier.value
    END AS persistence,
    CASE
        WHEN v.direction THEN normal.value - 360 * ceil((normal.value - p.observed - 180) / 360)
        WHEN o.kind <> 'category' THEN normal.value
    END AS climatology
/* tables of pairs */
LEFT JOIN _store.observation AS earlier
    ON earlier.series_id = p.source_id AND earlier.place_id = p.place_id
    AND earlier.valid_time = /* persistence time */
LEFT JOIN _store.climatology_plan AS plan ON plan.variable_id = v.variable_id
LEFT JOIN _store.climatology AS normal
    ON normal.name = 'mean' AND normal.variable_id = v.variable_id
    AND normal.source_id = CASE WHEN plan.derived THEN p.source_id ELSE 0 END
    AND normal.cell = /* cell of the pair */;
