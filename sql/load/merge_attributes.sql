-- Arriving station attributes or date labels, beside what is stored: one row per station or date, and name.
-- Input `arriving`: id, name, value, origin and row. Input `stored`: id, name and value.
WITH chosen AS (
    SELECT id, name, $chosen AS value
    FROM arriving
    GROUP BY id, name
)

SELECT
    new.id,
    new.name,
    new.value,
    new.value IS DISTINCT FROM old.value AS differs,
    new.id IN (SELECT id FROM stored) AS known
FROM chosen AS new
LEFT JOIN stored AS old ON old.id = new.id AND old.name = new.name;
