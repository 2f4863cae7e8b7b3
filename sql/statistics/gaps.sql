-- The sums behind Hersbach's parts of crps: one row per group, size of ensemble and gap between its sorted members.
-- Input `cases`: the keys, weight, members and observed. Gap 0 lies below all the members, and the last above them.
WITH sorted AS (
    SELECT
        $keys,
        weight,
        observed,
        main.list_sort(list_filter(members, lambda x: x IS NOT NULL), 'ASC', 'NULLS LAST') AS ranked
    FROM cases
),

gaps AS (
    SELECT
        $keys,
        weight,
        observed,
        len(ranked) AS size,
        unnest(range(len(ranked) + 1)) AS gap,
        unnest(list_concat([least(observed, ranked[1])], ranked)) AS low,
        unnest(list_concat(ranked, [greatest(observed, ranked[len(ranked)])])) AS high
    FROM sorted
)

SELECT
    $keys,
    size,
    gap,
    count(*) AS n,
    CAST(sum(weight) AS DOUBLE) AS total,
    -- The lengths of the gap that lie below the observation, and above it.
    sum(weight * (least(greatest(observed, low), high) - low)) AS short,
    sum(weight * (high - least(greatest(observed, low), high))) AS beyond,
    CAST(sum(CASE WHEN gap IN (0, size) AND high > low THEN weight ELSE 0 END) AS DOUBLE) AS outliers
FROM gaps
GROUP BY $keys, size, gap;
