-- The sums behind the parts of mse: one row per group and bin.
-- Input `cases`: the keys, weight, bin, forecast, observed, and an origin near them, so no large number is squared.
SELECT
    $keys,
    bin,
    count(*) AS n,
    CAST(sum(weight) AS DOUBLE) AS total,
    sum(weight * (forecast - origin)) AS forecasts,
    sum(weight * (observed - origin)) AS observations
FROM cases
GROUP BY $keys, bin;
