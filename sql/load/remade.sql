-- One series' values as they are to be: those made from its time ranges, and NaN for stored ones that these no longer
-- give. Input `totals`: as totals.sql gives them. Input `stored`: as values.sql does.
SELECT
    $series AS series_id,
    place_id,
    valid_time,
    lead_seconds,
    slot,
    coalesce(new.value, CAST('nan' AS DOUBLE)) AS value,
    CAST(NULL AS DOUBLE[]) AS parts,
    CAST(NULL AS INTEGER) AS shift_seconds,
    new.kept
FROM totals AS new
FULL JOIN stored AS old USING (place_id, valid_time, lead_seconds, slot);
