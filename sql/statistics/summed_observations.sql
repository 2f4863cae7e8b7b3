-- The observed side of some tables of counts: a value for each category, and n.
-- Every model and lead has the same observations again, so each valid time is taken from its largest table.
WITH own AS (
    SELECT *
    FROM _store.sums
    WHERE series_id IN ($models) AND source_id = $source AND family = $family AND edges = $edges
        AND domain = $domain AND NOT weighted
),

largest AS (
    SELECT series_id, valid_time, lead_seconds, place_id, kept
    FROM own
    GROUP BY series_id, valid_time, lead_seconds, place_id, kept
    QUALIFY row_number() OVER (
        PARTITION BY valid_time, place_id, kept ORDER BY sum(n) DESC, series_id, lead_seconds
    ) = 1
)

SELECT observed AS value, n
FROM own
JOIN largest USING (series_id, valid_time, lead_seconds, place_id, kept)
WHERE n > 0;
