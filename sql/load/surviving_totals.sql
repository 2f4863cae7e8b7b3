-- After a drop: store as ranges the totals that may have been made from a range that it took.
-- Input `totals`: as as_ranges.sql gives them. They must be $near the drop, in a place and run that lost one.
INSERT INTO _store.time_range
SELECT *, $load_id
FROM totals AS t
WHERE $near
    AND EXISTS (
        SELECT 1
        FROM _store.time_range_replaced AS lost
        WHERE lost.replaced_by = $load_id AND lost.series_id = t.series_id AND lost.place_id = t.place_id
            AND (
                NOT $has_runs
                OR lost.valid_time - to_seconds(lost.lead_seconds) = t.valid_time - to_seconds(t.lead_seconds)
            )
    )
    AND NOT EXISTS (
        SELECT 1
        FROM _store.time_range AS own
        WHERE own.series_id = t.series_id AND own.place_id = t.place_id AND own.valid_time = t.valid_time
            AND own.lead_seconds = t.lead_seconds AND own.start_time = t.start_time AND own.slot = t.slot
    );
