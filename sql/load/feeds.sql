-- The good rows of survey.sql, over all stations. Of very many different texts, the $most commonest are kept.
SELECT
    side,
    owner,
    variable,
    form,
    units,
    period_seconds,
    bool_and(period_months IS NOT NULL) AS is_months,
    part,
    text,
    CAST(sum(s.records) AS BIGINT) AS records,
    CAST(sum(valued) AS BIGINT) AS valued,
    CAST(sum(numbers) AS BIGINT) AS numbers,
    CAST(sum(fractions) AS BIGINT) AS fractions,
    CAST(sum(shifted) AS BIGINT) AS shifted,
    CAST(sum(other_periods) AS BIGINT) AS other_periods,
    min(low) AS low,
    max(high) AS high,
    min(first_time) AS first_time,
    max(last_time) AS last_time
FROM survey AS s
WHERE NOT bad
GROUP BY side, owner, variable, form, units, period_seconds, part, text
QUALIFY text IS NULL
    OR row_number() OVER (PARTITION BY side, owner, variable, form, text IS NULL ORDER BY sum(s.records) DESC) <= $most
ORDER BY side DESC, owner, variable, form DESC, units, text;
