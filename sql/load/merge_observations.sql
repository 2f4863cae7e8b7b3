-- The observations that a load changes, as they are to be stored: new ones, revised ones and withdrawn ones.
-- Inputs `arriving` and `stored`: one row per key each.
WITH revised AS (
    SELECT
        new.series_id,
        new.place_id,
        new.valid_time,
        formula.revised(new.value, old.value) AS value,
        CASE WHEN $with_parts THEN new.parts END AS parts,
        new.shift_seconds,
        formula.merged_kept(old.kept, new.kept) AS kept,
        old.value AS old_value,
        old.parts AS old_parts,
        old.shift_seconds AS old_shift_seconds,
        old.kept AS old_kept,
        old.load_id IS NOT NULL AS was_stored,
        coalesce(old.shift_seconds, 0) AS old_shift
    FROM arriving AS new
    LEFT JOIN stored AS old
        ON old.series_id = new.series_id AND old.place_id = new.place_id AND old.valid_time = new.valid_time
),

-- Under --snap, a stored report that was nearer the valid time stays, whichever was loaded first.
nearest AS (
    SELECT *
    FROM revised
    WHERE NOT coalesce(
        was_stored AND shift_seconds <> old_shift
            AND (value IS NULL OR (abs(shift_seconds), shift_seconds) > (abs(old_shift), old_shift)),
        false
    )
)

SELECT series_id, place_id, valid_time, value, parts, shift_seconds, kept, was_stored, value IS NOT NULL AS present
FROM nearest
WHERE (was_stored OR present)
    AND (
        value IS DISTINCT FROM old_value OR shift_seconds IS DISTINCT FROM old_shift_seconds
        OR parts IS DISTINCT FROM old_parts OR kept IS DISTINCT FROM old_kept
    );
