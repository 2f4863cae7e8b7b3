-- Probabilities as forecasts, at each lead that the $models have at that time, so that they can serve as a reference.
-- Input `smoothed`: place_id, valid_time and probability. Where no model has a forecast, the lead is 0.
WITH leads AS (
    SELECT DISTINCT valid_time, lead_seconds
    FROM _store.forecast
    WHERE series_id IN ($models) AND $span
)

SELECT
    pl.station,
    s.valid_time,
    coalesce(leads.lead_seconds, 0) AS lead_seconds,
    round(s.probability, 10) AS value,
    [round(s.probability, 10)] AS parts
FROM smoothed AS s
JOIN _store.place AS pl ON pl.place_id = s.place_id
LEFT JOIN leads ON leads.valid_time = s.valid_time;
