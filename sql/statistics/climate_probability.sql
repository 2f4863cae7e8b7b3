-- How often an event happened in a derived climatology: one row per climate.
SELECT climate, sum(n * $outcome) / sum(n) AS value
FROM _store.climatology_value
WHERE variable_id = $variable AND source_id = $source
GROUP BY climate;
