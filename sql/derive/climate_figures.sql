-- The rows of _store.climatology for one source. Input `wide`: one row per climate, with a column per figure.
SELECT $source AS source_id, climate, name, value
FROM (UNPIVOT wide ON COLUMNS(* EXCLUDE (climate)) INTO NAME name VALUE value);
