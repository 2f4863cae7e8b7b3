-- Sums in the shape of _store.category_rollup. Input `sums`: unweighted, and of one domain.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    scheme,
    forecast_category,
    observed_category,
    CAST(sum(n) AS BIGINT) AS n
FROM sums
WHERE family = 'categories'
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month, scheme, forecast_category, observed_category;
