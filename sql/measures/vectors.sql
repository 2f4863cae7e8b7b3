-- The statistic of vectors, over any rows of vector_moments.
SELECT formula.mean_of(sum_squared_vector_error, n) AS mean_squared_vector_error
FROM vector_moments;
