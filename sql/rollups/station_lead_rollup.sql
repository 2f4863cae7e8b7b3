-- The rows of _store.station_lead_rollup: the pairs of a month reduced, per model, source, station and lead.
-- Input `cases`: the pairs' keys, their single `value`, and the terms that statistics/moments.sql reads.
SELECT
    series_id,
    source_id,
    valid_month,
    lead_seconds,
    place_id,
    count(value) AS n,
    $aggregate AS each_statistic
FROM cases
GROUP BY series_id, source_id, valid_month, lead_seconds, place_id
HAVING count(value) > 0
ORDER BY series_id, lead_seconds, place_id;
