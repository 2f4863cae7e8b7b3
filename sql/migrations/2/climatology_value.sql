-- `cell` is now `climate`.
SELECT * RENAME (cell AS climate)
FROM old;
