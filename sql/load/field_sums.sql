-- The sums of some pairs of fields, ready for _store.sums.
-- Input `summed`: those of all domains. Input `keys`: the items and domains that are wanted, each with its digest.
-- A domain without cases gets a row with n = 0, so that it is not looked at again.
SELECT
    s.* EXCLUDE (series_id, source_id, valid_time, lead_seconds, family, edges, domain) REPLACE (
        formula.valid_month(k.valid_time) AS valid_month,
        0 AS place_id,
        '{}' AS kept,
        coalesce(s.weighted, false) AS weighted,
        coalesce(s.n, 0) AS n,
        coalesce(s.total, 0) AS total,
        k.made_by AS made_by,
        0 AS load_id
    ),
    k.* EXCLUDE (made_by)
FROM keys AS k
LEFT JOIN summed AS s
    ON s.series_id = k.series_id AND s.source_id = k.source_id AND s.valid_time = k.valid_time
    AND s.lead_seconds = k.lead_seconds AND s.family = k.family AND s.edges = k.edges AND s.domain = k.domain
ORDER BY k.series_id, k.family, k.edges, k.valid_time, k.lead_seconds;
