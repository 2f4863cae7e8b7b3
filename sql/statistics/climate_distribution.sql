-- The stored distribution of a derived climatology, with the columns of distribution.sql.
SELECT climate, value, n, cumulative, partial_mean
FROM _store.climatology_value
WHERE variable_id = $variable AND source_id = $source;
