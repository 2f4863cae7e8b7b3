-- One stored figure of a climatology, such as its mean: one row per climate.
SELECT climate, value
FROM _store.climatology
WHERE variable_id = $variable AND source_id = $source AND name = $name;
