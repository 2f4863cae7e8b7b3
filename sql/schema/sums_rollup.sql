-- Derived. The stored pairs, summed up by defined domain, in the columns of sums.sql.
CREATE TABLE _store.sums_rollup AS
SELECT *
FROM _store.sums
LIMIT 0;
