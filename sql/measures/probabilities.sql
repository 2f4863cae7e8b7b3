-- The statistics of probabilities, over any rows of one threshold in probability_cells.
SELECT
    sum(sum_squared_error) AS squared_errors,
    sum(formula.log_losses(probability, n, events)) AS log_losses,
    nullif(sum(n), 0) AS total
FROM probability_cells;
