-- The squared error of forecasting each group's mean observation, for one row of partial statistics.
-- It is the variance within the row, and the square of how far the row's mean lies from the group's.
-- Input `p`: the partials, of weight $total. Where all have one mean, the distance is exactly 0.
SELECT
    p.var_observed + power(
        CASE
            WHEN min(p.mean_observed) OVER (PARTITION BY $groups) = max(p.mean_observed) OVER (PARTITION BY $groups)
                THEN 0
            ELSE p.mean_observed
                - sum($total * p.mean_observed) OVER (PARTITION BY $groups) / sum($total) OVER (PARTITION BY $groups)
        END,
        2
    ) AS reference_squared_error
FROM p;
