-- Format 1 did not mark derived values. Those in adopting/ find them, once the file is written to.
SELECT *, CAST(NULL AS INTEGER) AS made_by, CAST(NULL AS INTEGER) AS made_from
FROM old;
