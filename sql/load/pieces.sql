-- One row per forecast and slot. Slot 0 is the single value, which verif's files give beside their probabilities.
-- Input `records`: as encode.sql gives them. The temporary table `layouts` has the slots of each kind of record.
SELECT
    series_id,
    place_id,
    valid_time,
    lead_seconds,
    unnest(coalesce(slots, [0])) AS slot,
    unnest(coalesce(parts, [value])) AS value,
    kept,
    origin,
    "row"
FROM records
LEFT JOIN layouts USING (part);
