-- How many climates a variable's new climatology has, and how many of them were not stored. Input `figures`.
WITH climates AS (
    SELECT DISTINCT source_id, climate
    FROM figures
),

stored AS (
    SELECT DISTINCT source_id, climate
    FROM _store.climatology
    WHERE variable_id = $variable
)

SELECT count(*) AS total, count(*) - count(stored.climate) AS added
FROM climates
LEFT JOIN stored USING (source_id, climate);
