-- The statistics of probabilities, over any rows of one threshold in probability_cells.
SELECT
    sum(sum_squared_error) AS squared_errors,
    nullif(sum(n), 0) AS total
FROM probability_cells;
