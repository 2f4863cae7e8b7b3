-- One row per model, variable, source, issue time, lead, defined scheme and pair of categories: a count over
-- all stations. Counts of 0 are left out. n and weighted_n add up over any rows of one scheme.
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.scheme" AS scheme,
    f.label AS forecast_category,
    o.label AS observed_category,
    "stored.forecast_category" + 1 AS forecast_index,
    "stored.observed_category" + 1 AS observed_index,
    "stored.n" AS n,
    "stored.n" / nullif(s.share, 0) AS weighted_n,
    s.ordered_categories
FROM _store.category_rollup_strata AS p
JOIN _store.scheme_label AS f
    ON f.variable_id = "stored.variable_id" AND f.scheme = "stored.scheme" AND f.category = "stored.forecast_category"
JOIN _store.scheme_label AS o
    ON o.variable_id = "stored.variable_id" AND o.scheme = "stored.scheme" AND o.category = "stored.observed_category"
LEFT JOIN _store.category_share AS s
    ON s.series_id = "stored.series_id" AND s.source_id = "stored.source_id" AND s.scheme = "stored.scheme"
    AND s.category = "stored.observed_category";
