-- One row per field, threshold and window stored by `warehouse spatial fss --store`. Within one selection, threshold
-- and window_size, fss = 1 - sum(sum_squared_difference) / sum(sum_squares).
SELECT
    p.* NOT LIKE 'stored.%',
    "stored.selection" AS selection,
    "stored.threshold" AS threshold,
    "stored.window_size" AS window_size,
    "stored.n" AS n,
    "stored.events" AS events,
    "stored.sum_squared_difference" AS sum_squared_difference,
    "stored.sum_squares" AS sum_squares
FROM _store.fss_sum_strata AS p;
