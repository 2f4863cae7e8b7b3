-- How many cases lie behind some models' sums: one row per model, valid time, lead and domain, and for a table of
-- counts per station and kept columns. It has the columns by which _store.moment_rollup counts and compares cases.
-- Another tool's sums have no checksum of their places. Its stand-in is of their number, and of which items they have
-- among those that all the models keep: a time at which one model lacks an item is not common to them.
WITH kept_by_all AS (
    SELECT family || ' ' || edges AS item
    FROM _store.holding
    WHERE series_id IN ($models) AND source_id = $source AND family IS NOT NULL
    GROUP BY family, edges
    HAVING count(DISTINCT series_id) = len([$models])
),

families AS (
    SELECT
        series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept,
        family || ' ' || edges AS item, sum(n) AS n, max(places) AS places
    FROM _store.sums
    WHERE series_id IN ($models) AND source_id = $source AND NOT weighted
    GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept, family, edges,
        window_size
)

SELECT
    series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept,
    CAST(max(n) AS BIGINT) AS n,
    CAST(max(n) AS BIGINT) AS pairs,
    coalesce(
        max(places),
        CAST(hash(max(n), bit_xor(DISTINCT hash(item)) FILTER (item IN (FROM kept_by_all))) >> 1 AS BIGINT)
    ) AS places
FROM families
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, domain, place_id, kept
HAVING max(n) > 0;
