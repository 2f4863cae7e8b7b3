-- How often each category was observed, for weighted skill.
-- Input `observed`: the number of a category, and how many observations the row stands for.
SELECT category, sum(n) AS n
FROM observed
GROUP BY category;
