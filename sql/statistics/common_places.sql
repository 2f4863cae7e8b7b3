-- Those of some models that cannot be set against a baseline by valid time and lead alone: one row for each.
-- At some time that the two share, their places differ, or one of them has a pair without a single value.
SELECT DISTINCT own.series_id
FROM _store.moment_rollup AS own
JOIN _store.moment_rollup AS other ON other.valid_time = own.valid_time AND other.lead_seconds = own.lead_seconds
WHERE own.series_id IN ($models) AND own.source_id = $source
    AND other.series_id = $baseline AND other.source_id = $source
    AND NOT coalesce(own.places = other.places AND least(own.n, other.n) = greatest(own.pairs, other.pairs), false);
