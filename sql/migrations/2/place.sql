-- Longitudes were rounded to 8 decimals already. As decimals, they take less space.
SELECT * REPLACE (CAST(lon AS DECIMAL(12, 8)) AS lon)
FROM old;
