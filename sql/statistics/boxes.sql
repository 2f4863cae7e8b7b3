-- Means over boxes of grid cells, for --upscale: one row per whole box and time.
-- Input `cells`: the grid cells that are left after selecting, with their values and lists of parts.
WITH boxed AS (
    SELECT *, $box AS box
    FROM cells
)

SELECT
    $keys,
    box AS place_id,
    formula.mean($value) AS each_mean,
    CAST($means AS DOUBLE[]) AS each_list,
    min(kept) AS kept
FROM boxed
WHERE box IS NOT NULL
GROUP BY $keys, box;
