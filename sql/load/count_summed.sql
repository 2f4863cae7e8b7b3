-- How many pairs of cells have been summed up of the fields that a load brought in place.
WITH brought AS (
    SELECT DISTINCT series_id, valid_time, lead_seconds
    FROM _store.field
    WHERE load_id = $load_id
)

SELECT coalesce(sum(s.n), 0) AS n
FROM _store.sums AS s
WHERE s.family = 'errors' AND s.domain = '' AND NOT s.weighted AND s.load_id = 0 AND (
    (s.series_id, s.valid_time, s.lead_seconds) IN (SELECT (series_id, valid_time, lead_seconds) FROM brought)
    OR (s.source_id, s.valid_time) IN (SELECT (series_id, valid_time) FROM brought)
);
