-- The bad rows among quantiles that come one to a row. If any level is below a lower one, all rows of the case are bad.
-- Input `records`.
WITH compared AS (
    SELECT
        *,
        value < max(value) OVER (
            PARTITION BY owner, variable, station, cell, valid_time, lead_seconds
            ORDER BY try_cast(split_part(part, ':', 2) AS DOUBLE) RANGE BETWEEN UNBOUNDED PRECEDING AND 1e-9 PRECEDING
        ) AS crosses
    FROM records
    WHERE part LIKE 'quantile:%' AND len(parts) = 1 AND NOT isnan(value)
)

SELECT origin, "row", 'the quantiles of this forecast cross: a higher level has a lower value' AS problem
FROM compared
QUALIFY bool_or(crosses) OVER (PARTITION BY owner, variable, station, cell, valid_time, lead_seconds);
