-- One row per table of sums, or set of means, with a checksum. Input `sums`; $keys tell them apart.
-- A cell that a table has twice makes `cells` less than `listed`.
SELECT
    $keys,
    sum(hash($payload)) AS checksum,
    count(*) AS listed,
    count(DISTINCT (forecast, observed, probability, below)) AS cells,
    min($position) AS position
FROM sums
GROUP BY $keys;
