-- What a load says of its values' meanings: one row per series and distinct statement. Input `records`.
SELECT
    side,
    owner,
    variable,
    parameter,
    level,
    statistic,
    product,
    period_seconds,
    bool_and(formula.as_months(valid_time, period_seconds) IS NOT NULL) AS is_months
FROM records
WHERE problem IS NULL
GROUP BY ALL
ORDER BY ALL;
