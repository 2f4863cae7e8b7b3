-- Delete the pairs of some forecasts, in a span of valid times. Input `gone`: the forecasts.
DELETE FROM _store.pair AS p
WHERE p.series_id IN ($series) AND p.valid_time BETWEEN $first AND $last AND EXISTS (
    SELECT 1
    FROM gone AS f
    WHERE f.valid_time BETWEEN $first AND $last
        AND f.series_id = p.series_id AND f.place_id = p.place_id
        AND f.valid_time = p.valid_time AND f.lead_seconds = p.lead_seconds
);
