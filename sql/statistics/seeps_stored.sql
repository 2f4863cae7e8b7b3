-- The columns of seeps_climate.sql, from a stored climatology.
SELECT dry.climate, dry.value AS dry_probability, heavy.value AS heavy_threshold
FROM _store.climatology AS dry
JOIN _store.climatology AS heavy USING (variable_id, source_id, climate)
WHERE variable_id = $variable AND source_id = $source
    AND dry.name = 'dry_probability' AND heavy.name = 'heavy_threshold';
