-- The statistics of a K x K table, over any rows of one scheme in category_cells or domain_cells.
-- `category` is the number of the one that the user asks about.
SELECT
    sum(CASE WHEN forecast_index = observed_index THEN n ELSE 0 END) / formula.whole_sum(n) AS correct,
    formula.chance(forecast_index, observed_index, n) AS chance,
    formula.chance(observed_index, observed_index, n) AS unbiased_chance,

    -- The mean of the two-category kss at each edge. It is undefined unless both outer categories were observed.
    CASE WHEN min(observed_index) = 1 AND max(observed_index) = max(ordered_categories) THEN list_avg(list_transform(
        range(1, max(ordered_categories)),
        lambda k: formula.share_above(forecast_index, observed_index, n, k + 1, 2147483647, k)
            - formula.share_above(forecast_index, observed_index, n, 1, k, k)
    )) END AS gerrity,

    sum(CASE WHEN forecast_index = observed_index THEN weighted_n ELSE 0 END) / formula.whole_sum(weighted_n)
        AS weighted_correct,
    formula.chance(forecast_index, observed_index, weighted_n) AS weighted_chance,
    formula.chance(observed_index, observed_index, weighted_n) AS weighted_unbiased_chance,

    formula.whole_sum(weighted_n * CAST(forecast_index = category AND observed_index = category AS INTEGER))
        AS weighted_hits,
    sum(weighted_n * CAST(forecast_index = category AND observed_index <> category AS INTEGER))
        AS weighted_false_alarms,
    sum(weighted_n * CAST(forecast_index <> category AND observed_index = category AS INTEGER)) AS weighted_misses,
    sum(weighted_n * CAST(forecast_index <> category AND observed_index <> category AS INTEGER))
        AS weighted_correct_negatives
FROM category_cells;
