-- How much there is to roll up by station: one row per month and lead.
-- Input `counted`: rows of _store.moment_rollup. `stations` is the most that any one time has.
SELECT valid_month, lead_seconds, count(DISTINCT series_id) AS models, max(n) AS stations, sum(n) AS pairs
FROM counted
GROUP BY valid_month, lead_seconds
ORDER BY valid_month, lead_seconds;
