-- The mean and the size of each climate. Input `distribution`: as statistics/distribution.sql gives it.
SELECT climate, $mean AS mean, CAST(sum(n) AS DOUBLE) AS n
FROM distribution
GROUP BY climate;
