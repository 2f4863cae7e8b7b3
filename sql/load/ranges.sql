-- One row per record and member, with the start of its time range. One of no length is left out.
-- Input `records`: as encode.sql gives them. The temporary table `layouts` has the slots of each kind of record.
SELECT
    series_id,
    place_id,
    valid_time,
    lead_seconds,
    formula.range_start(valid_time, coalesce(period_seconds, $period), lead_seconds) AS start_time,
    unnest(coalesce(slots, [0])) AS slot,
    unnest(coalesce(parts, [value])) AS value,
    shift_seconds,
    kept,
    origin,
    "row"
FROM records
LEFT JOIN layouts USING (part)
WHERE start_time < valid_time;
