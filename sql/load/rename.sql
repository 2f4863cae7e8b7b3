-- A load's records, under the names of the variables and models that their meanings belong to.
-- Input `records`. Input `names`: the keys that meanings.sql gives, each with its new_variable and new_owner.
SELECT r.* REPLACE (coalesce(n.new_variable, r.variable) AS variable, coalesce(n.new_owner, r.owner) AS owner)
FROM records AS r
LEFT JOIN names AS n
    ON n.side = r.side AND n.owner = r.owner AND n.variable = r.variable
    AND n.parameter IS NOT DISTINCT FROM r.parameter AND n.level IS NOT DISTINCT FROM r.level
    AND n.statistic IS NOT DISTINCT FROM r.statistic AND n.product IS NOT DISTINCT FROM r.product
    AND n.period_seconds IS NOT DISTINCT FROM r.period_seconds;
