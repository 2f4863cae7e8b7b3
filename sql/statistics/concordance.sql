-- The counts behind Kendall's tau-b: one row per group.
-- Input `cases`: the keys, forecast and observed.
--
-- No two cases are ever joined. The distinct forecasts are numbered, and any two numbers first differ at one binary
-- digit. So for each digit, the cases that agree in all higher ones form a block with a lower and an upper half, and a
-- running sum along the observations counts the pairs between the halves. For k distinct pairs it takes k log k.
WITH counted AS (
    SELECT $keys, forecast, observed, CAST(count(*) AS DOUBLE) AS n
    FROM cases
    GROUP BY $keys, forecast, observed
),

numbered AS MATERIALIZED (
    SELECT
        *,
        dense_rank() OVER (PARTITION BY $keys ORDER BY forecast) - 1 AS number,
        sum(n) OVER (PARTITION BY $keys, forecast) AS same_forecast,
        sum(n) OVER (PARTITION BY $keys, observed) AS same_observed
    FROM counted
),

halves AS (
    SELECT
        $keys,
        digit,
        number >> (digit + 1) AS block,
        observed,
        sum(n * (1 - ((number >> digit) & 1))) AS lower_half,
        sum(n * ((number >> digit) & 1)) AS upper_half
    FROM numbered
    CROSS JOIN (SELECT unnest(range(length(bin(max(number))))) AS digit FROM numbered) AS digits
    GROUP BY $keys, digit, block, observed
),

-- For the upper half at each observation: the lower half's cases below it, less those above it.
ordered AS (
    SELECT
        $keys,
        upper_half * (
            2 * sum(lower_half) OVER (PARTITION BY $keys, digit, block ORDER BY observed)
            - lower_half - sum(lower_half) OVER (PARTITION BY $keys, digit, block)
        ) AS concordance
    FROM halves
),

both_counts AS (
    SELECT $keys, n, same_forecast, same_observed, 0 AS concordance FROM numbered
    UNION ALL
    SELECT $keys, 0, 0, 0, concordance FROM ordered
)

SELECT
    $keys,
    CAST(sum(n) AS BIGINT) AS n,
    sum(concordance) AS concordance,
    (power(sum(n), 2) - sum(n * same_forecast)) / 2 AS forecast_untied,
    (power(sum(n), 2) - sum(n * same_observed)) / 2 AS observed_untied
FROM both_counts
GROUP BY $keys;
