-- A variable's loaded normals, in its stored units: one row per climate and figure. Input `records`.
WITH converted AS (
    SELECT
        origin,
        "row",
        formula.climate(coalesce(place_id, 0), part, coalesce(hour, -1)) AS climate,
        name,
        $value AS value
    FROM records AS r
    LEFT JOIN _store.place USING (station)
    WHERE variable = $variable AND NOT isnan(r.value)
)

SELECT
    0 AS source_id,
    climate,
    name,
    $chosen AS value,
    min(value) <> max(value) AS differs,
    max([origin, "row"]) AS place
FROM converted
GROUP BY climate, name;
