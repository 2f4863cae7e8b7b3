-- The pairs, with its median as the forecast of a model that has only quantiles.
SELECT
    series_id,
    source_id,
    place_id,
    valid_time,
    lead_seconds,
    valid_month,
    $forecast AS forecast,
    observed,
    parts,
    kept
FROM _store.pair;
