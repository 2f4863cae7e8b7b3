-- The statistics of neighbourhoods, over any rows of one selection, threshold and window_size in fss_sums.
SELECT
    sum(sum_squared_difference) AS sum_squared_difference,
    sum(sum_squares) AS sum_squares,
    sum(events) AS events,
    nullif(sum(n), 0) AS total
FROM fss_sums;
