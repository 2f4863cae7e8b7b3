-- The number of some rows, and a checksum that does not depend on their order. Input `checked`.
SELECT count(*) AS n, coalesce(sum(hash(*COLUMNS(*))), 0) AS checksum
FROM checked;
