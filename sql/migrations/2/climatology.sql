-- `cell` is now `climate`. Format 1 also kept the noise in SEEPS's derived edge: 1.9999999999999998 for 2.
SELECT *
    REPLACE (
        CASE WHEN name = 'heavy_threshold' AND source_id <> 0 THEN formula.without_noise(value) ELSE value END AS value
    )
    RENAME (cell AS climate)
FROM old;
