-- Terms of a case that follow from other terms, for moments.sql. Missing members are NULL, and sort last.
-- Input `cases`: the terms that warehouse/statistics/terms.py provides.
SELECT
    forecast - climatology AS forecast_anomaly,
    observed - climatology AS observed_anomaly,
    forecast_u - observed_u AS u_error,
    forecast_v - observed_v AS v_error,
    list_count(members) AS member_count,
    list_avg(list_transform(members, lambda x: abs(x - member_target))) AS member_error,
    -- The sum of the distances between all pairs of members, from their order: m log m steps instead of m squared.
    -- With its schema, sqlglot leaves the order in the call, so that a client's default order cannot change it.
    2 * list_sum(list_transform(main.list_sort(members, 'ASC', 'NULLS LAST'), lambda x, i: i * (x - member_target)))
        - (list_count(members) + 1) * list_sum(list_transform(members, lambda x: x - member_target)) AS member_distance,
    list_var_samp(members) AS member_variance
FROM cases;
