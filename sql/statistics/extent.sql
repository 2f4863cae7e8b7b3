-- The lowest and the highest of one or two quantities, to lay bins across.
-- Input `cases`: the quantities.
SELECT least(min($one), min($other)) AS low, greatest(max($one), max($other)) AS high
FROM cases;
