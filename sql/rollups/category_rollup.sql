-- The rows of _store.category_rollup for one scheme.
-- Input `counts`: n for each pair of categories, grouped by the rollup's keys.
SELECT
    series_id,
    source_id,
    valid_time,
    lead_seconds,
    valid_month,
    $scheme AS scheme,
    forecast_category,
    observed_category,
    n
FROM counts
ORDER BY series_id, valid_time;
