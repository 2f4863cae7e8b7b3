-- A first pass over a load's records: one row per series, station and distinct text. Input `records`.
WITH numbered AS (
    SELECT *, formula.without_nan(value) AS number
    FROM records
)

SELECT
    side,
    owner,
    variable,
    form,
    units,
    period_seconds,
    formula.as_months(valid_time, period_seconds) AS period_months,
    part,
    text,
    station,
    cell IS NOT NULL AS is_cell,
    problem IS NOT NULL AS bad,
    count(*) AS records,
    count(value) AS valued,
    count(number) AS numbers,
    count(nullif(nullif(number, 0), 1)) AS fractions,
    count(shift_seconds) AS shifted,
    count(CASE WHEN period_seconds NOT IN (lead_seconds, $run_total) THEN 1 END) AS other_periods,
    min(number) AS low,
    max(number) AS high,
    min(valid_time) AS first_time,
    max(valid_time) AS last_time
FROM numbered
GROUP BY ALL;
