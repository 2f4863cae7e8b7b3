-- One series' values over a period, made from its time ranges. One that lacks a range is missing, which is NaN.
-- Input `ranges`: as _store.time_range has them. Input `ways`: for each valid time and lead, the numbered ways to its
-- value, with a row for each range that is added or taken away. Each place takes the first way that it has all of.
--
-- Packing a field into GRIB rounds it, so a run total can fall a little: by $noise, or by a hundredth of itself. That
-- gives 0. A larger fall is an error in the data, and gives a missing value. Where $noise is NULL, totals may fall.
WITH tried AS (
    SELECT
        r.place_id,
        r.slot,
        w.valid_time,
        w.lead_seconds,
        w.way,
        count(*) = any_value(w.steps) AND NOT bool_or(r.only_added AND w.sign < 0) AS is_whole,
        bool_or(r.carried) AS carried,
        bool_or(w.sign < 0) AND min(r.value) >= 0 AND $noise IS NOT NULL AS cannot_fall,
        greatest($noise, 0.01 * arg_max(r.value, r.valid_time)) AS noise,
        CASE
            WHEN any_value(w.steps) = 1 THEN any_value(r.value)
            WHEN $statistic = 'minimum' THEN min(r.value)
            WHEN $statistic = 'maximum' THEN max(r.value)
            ELSE formula.without_noise_of(
                CASE
                    WHEN $statistic = 'mean'
                        THEN fsum(w.sign * w.seconds * r.value) / nullif(sum(w.sign * w.seconds), 0)
                    ELSE fsum(w.sign * r.value)
                END,
                max(abs(r.value))
            )
        END AS total,
        arg_max(r.kept, r.valid_time) AS kept
    FROM ways AS w
    JOIN ranges AS r ON r.start_time = w.range_start AND r.valid_time = w.range_end AND r.lead_seconds = w.range_lead
    GROUP BY r.place_id, r.slot, w.valid_time, w.lead_seconds, w.way
),

judged AS (
    SELECT
        *,
        is_whole AND cannot_fall AND total < 0 AND -total <= noise AS fell_a_little,
        is_whole AND cannot_fall AND -total > noise AS fell
    FROM tried
    QUALIFY row_number() OVER (
        PARTITION BY place_id, slot, valid_time, lead_seconds ORDER BY NOT is_whole, carried, way
    ) = 1
)

SELECT
    place_id,
    slot,
    valid_time,
    lead_seconds,
    CASE WHEN NOT is_whole OR fell THEN CAST('nan' AS DOUBLE) WHEN fell_a_little THEN 0 ELSE total END AS value,
    kept,
    fell_a_little,
    fell
FROM judged;
