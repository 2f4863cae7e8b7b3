-- Delete the pairs of some observations, in a span of valid times. Input `gone`: the observations.
DELETE FROM _store.pair AS p
WHERE p.source_id IN ($series) AND p.valid_time BETWEEN $first AND $last AND EXISTS (
    SELECT 1
    FROM gone AS o
    WHERE o.valid_time BETWEEN $first AND $last
        AND o.series_id = p.source_id AND o.place_id = p.place_id AND o.valid_time = p.valid_time
);
