-- The strata that follow from a case's times. The planner and every view take them from here.
SELECT
    -- When the forecast was issued, in UTC.
    p.valid_time - to_seconds(p.lead_seconds) AS issue_time,
    -- Hours from issue time to valid time.
    p.lead_seconds / 3600e0 AS lead,
    -- The time that the forecast and the observation are for, in UTC. An accumulation ends at it.
    p.valid_time AS valid_time,
    -- The lead in whole days, rounded up: leads over 0 and up to 24 hours are day 1.
    CAST(ceil(p.lead_seconds / 86400e0) AS INTEGER) AS lead_day,
    -- Hour of the issue time, 0 to 23.
    CAST(hour(p.valid_time - to_seconds(p.lead_seconds)) AS INTEGER) AS issue_hour,
    -- Date of the valid time.
    CAST(p.valid_time AS DATE) AS date,
    -- Hour of the valid time, 0 to 23.
    CAST(hour(p.valid_time) AS INTEGER) AS hour,
    -- Month of the valid time, 1 to 12.
    p.valid_month % 12 + 1 AS month,
    -- Quarter of the valid time, 1 to 4.
    p.valid_month % 12 // 3 + 1 AS quarter,
    -- Year of the valid time.
    p.valid_month // 12 AS year,
    -- Season of the valid time: DJF, MAM, JJA or SON.
    CASE (p.valid_month + 1) % 12 // 3
        WHEN 0 THEN 'DJF' WHEN 1 THEN 'MAM' WHEN 2 THEN 'JJA' ELSE 'SON' END AS season,
    -- Year of the season: December counts to the next year.
    (p.valid_month + 1) // 12 AS season_year,
    -- The lead in calendar months, rounded up: leads over 0 and up to one month are month 1.
    CAST(formula.months_between(p.valid_time - to_seconds(p.lead_seconds), p.valid_time) AS INTEGER) AS lead_month
FROM _store.pair AS p;
