-- One row per forecast, with its parts in one list, in the order of the series' $size slots.
-- Input `pieces`: as pieces.sql gives them. NULL stands for a slot that the load does not mention.
WITH gathered AS (
    SELECT
        series_id,
        place_id,
        valid_time,
        lead_seconds,
        max(value) FILTER (slot = 0) AS value,
        max(kept) AS kept,
        list(value) FILTER (slot > 0) AS parts,
        list(slot) FILTER (slot > 0) AS slots
    FROM pieces
    GROUP BY series_id, place_id, valid_time, lead_seconds
)

SELECT
    series_id,
    place_id,
    valid_time,
    lead_seconds,
    value,
    CASE
        WHEN len(slots) = $size THEN list_select(parts, list_grade_up(slots))
        ELSE list_transform(range(1, $size + 1), lambda slot: parts[list_position(slots, slot)])
    END AS parts,
    kept
FROM gathered;
