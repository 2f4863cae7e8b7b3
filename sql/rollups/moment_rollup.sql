-- The rows of _store.moment_rollup: the pairs of all places reduced, per model, source, valid time and lead.
-- Input `cases`: the pairs' keys, their single `value`, and the terms that statistics/moments.sql reads.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    count(*) AS pairs,
    count(value) AS n,
    bit_xor(CASE WHEN value IS NOT NULL THEN hash(place_id) END) AS places,
    $aggregate AS each_statistic
FROM cases
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month
ORDER BY series_id, valid_time;
