-- The rows of contingency_cells and of category_cells, for each domain. A row has a threshold or a scheme, and NULL in
-- the other's columns. Domains overlap, so add up rows of one domain, and of one threshold or scheme.
SELECT
    p.* NOT SIMILAR TO 'stored\..*|domain',
    "stored.domain" AS domain,
    "stored.threshold" AS threshold,
    "stored.n" AS n,
    "stored.hits" AS hits,
    "stored.false_alarms" AS false_alarms,
    "stored.misses" AS misses,
    "stored.correct_negatives" AS correct_negatives,
    "stored.scheme" AS scheme,
    f.label AS forecast_category,
    o.label AS observed_category,
    "stored.forecast_category" + 1 AS forecast_index,
    "stored.observed_category" + 1 AS observed_index,
    "stored.n" / nullif(s.share, 0) AS weighted_n,
    s.ordered_categories
FROM _store.domain_cell_strata AS p
LEFT JOIN _store.scheme_label AS f
    ON f.variable_id = "stored.variable_id" AND f.scheme = "stored.scheme" AND f.category = "stored.forecast_category"
LEFT JOIN _store.scheme_label AS o
    ON o.variable_id = "stored.variable_id" AND o.scheme = "stored.scheme" AND o.category = "stored.observed_category"
LEFT JOIN _store.category_share AS s
    ON s.series_id = "stored.series_id" AND s.source_id = "stored.source_id" AND s.scheme = "stored.scheme"
    AND s.category = "stored.observed_category";
