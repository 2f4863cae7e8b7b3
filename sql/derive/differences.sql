-- Totals over $period seconds, from totals since the start of the run. Input `totals`: as values.sql gives them.
--
-- Packing a field into GRIB rounds it, so a run total can fall a little: by $noise, or by a hundredth of itself. That
-- gives 0. A larger fall is an error in the data, and gives a missing value, which is NaN.
WITH gains AS (
    SELECT
        now.place_id,
        now.slot,
        now.valid_time,
        now.lead_seconds,
        round(now.value - coalesce(earlier.value, CASE WHEN now.lead_seconds = $period THEN 0 END), 10) AS gain,
        greatest($noise, 0.01 * now.value) AS noise
    FROM totals AS now
    LEFT JOIN totals AS earlier
        ON earlier.place_id = now.place_id AND earlier.slot = now.slot AND earlier.run = now.run
        AND earlier.lead_seconds = now.lead_seconds - $period
    WHERE now.lead_seconds >= $period
)

SELECT
    place_id,
    slot,
    valid_time,
    lead_seconds,
    CASE WHEN gain >= 0 THEN gain WHEN -gain <= noise THEN 0 ELSE CAST('nan' AS DOUBLE) END AS value,
    gain < 0 AND -gain <= noise AS fell_a_little,
    -gain > noise AS fell
FROM gains;
