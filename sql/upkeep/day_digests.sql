-- For each day: a checksum of the pairs and sums of some series, with their names, stations and the day's labels; their
-- longest lead; and a checksum of their observations, which persistence reads on later days.
WITH cases AS (
    SELECT series_id, source_id, place_id, valid_time, lead_seconds, hash(forecast, observed, parts, kept) AS digest
    FROM _store.pair
    WHERE series_id IN ($series)
    UNION ALL
    SELECT series_id, source_id, place_id, valid_time, lead_seconds, hash(own)
    FROM _store.sums AS own
    WHERE series_id IN ($series) AND series_id <> source_id AND n > 0
),

names AS (
    SELECT series_id, hash(own) AS digest FROM _store.legend AS own
),

stations AS (
    SELECT place_id, hash(own) AS digest FROM _store.station_detail AS own
),

paired AS (
    SELECT
        CAST(valid_time AS DATE) AS date,
        sum(hash(c.digest, place_id, valid_time, lead_seconds, m.digest, o.digest, st.digest)) AS cases,
        max(lead_seconds) AS longest_lead
    FROM cases AS c
    JOIN names AS m ON m.series_id = c.series_id
    JOIN names AS o ON o.series_id = c.source_id
    LEFT JOIN stations AS st USING (place_id)
    GROUP BY date
),

observed AS (
    SELECT CAST(valid_time AS DATE) AS date, sum(hash(series_id, place_id, valid_time, value)) AS observations
    FROM _store.observation
    WHERE series_id IN ($series)
    GROUP BY date
),

labels AS (
    SELECT date, hash(own) AS digest FROM _store.date_detail AS own
)

SELECT date, cases + coalesce(labels.digest, 0) AS cases, longest_lead, observations
FROM paired
FULL JOIN observed USING (date)
LEFT JOIN labels USING (date)
ORDER BY date;
