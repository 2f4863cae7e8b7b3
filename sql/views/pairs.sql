-- One row per forecast and source that observed it, with every stratum.
SELECT p.* NOT LIKE 'stored.%'
FROM _store.pair_strata AS p;
