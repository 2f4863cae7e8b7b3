-- How often an event happened in a derived climatology: one row per climate.
-- Input `distribution`: as climate_distribution.sql gives it, with the percentiles that the event may be at.
SELECT climate, sum(n * $outcome) / sum(n) AS value
FROM distribution AS percentiles
GROUP BY climate;
