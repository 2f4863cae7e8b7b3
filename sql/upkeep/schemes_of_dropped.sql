-- The defined schemes of the variables from which a drop removed whole series: one row for each.
WITH variables AS (
    SELECT variable_id, scheme FROM _store.variable
    UNION ALL
    SELECT variable_id, scheme FROM _store.variable_replaced WHERE replaced_by = $load_id
)

SELECT DISTINCT d.name, d.body, array_to_string(d.labels, ',') AS labels
FROM _store.series_replaced AS s
JOIN variables AS v USING (variable_id)
JOIN _store.definition AS d ON d.kind = 'categories' AND d.name = v.scheme
WHERE s.replaced_by = $load_id
ORDER BY d.name;
