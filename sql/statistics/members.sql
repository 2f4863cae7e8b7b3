-- What an ensemble's scores need of each case. Missing members are NULL, and sort last.
SELECT
    list_count(members) AS member_count,
    list_avg(list_transform(members, lambda x: abs(x - observed))) AS member_error,
    -- The sum of the distances between all pairs of members, from their order: m log m steps instead of m squared.
    2 * list_sum(list_transform(list_sort(members, 'ASC', 'NULLS LAST'), lambda x, i: i * (x - observed)))
        - (list_count(members) + 1) * (list_sum(members) - list_count(members) * observed) AS member_distance,
    list_var_samp(members) AS member_variance
FROM cases;
