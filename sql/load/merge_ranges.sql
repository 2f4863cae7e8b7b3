-- The time ranges that a load changes: new ones, revised ones and withdrawn ones. NaN is missing.
-- Inputs `arriving` and `stored`: one row per key each, of one series.
SELECT
    new.series_id,
    new.place_id,
    new.valid_time,
    new.lead_seconds,
    new.start_time,
    new.slot,
    new.value,
    formula.merged_kept(old.kept, new.kept) AS kept,
    old.load_id IS NOT NULL AS was_stored,
    NOT isnan(new.value) AS present
FROM arriving AS new
LEFT JOIN stored AS old
    ON old.place_id = new.place_id AND old.valid_time = new.valid_time AND old.lead_seconds = new.lead_seconds
    AND old.start_time = new.start_time AND old.slot = new.slot
WHERE (was_stored OR present)
    AND (
        new.value IS DISTINCT FROM old.value OR old.carried
        OR formula.merged_kept(old.kept, new.kept) IS DISTINCT FROM old.kept
    );
