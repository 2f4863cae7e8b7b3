-- The fields of an archive's pairs, which spatial scores list: the keys of _store.moment_rollup, and its n.
SELECT series_id, source_id, valid_time, lead_seconds, valid_month, count(forecast) AS n
FROM _store.pair
GROUP BY series_id, source_id, valid_time, lead_seconds, valid_month;
