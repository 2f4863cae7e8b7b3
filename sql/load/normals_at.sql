-- For each of some valid times, the fields of a climatology in place that apply at it.
-- Input `times`. $climate is that of the time `p`, for any station.
SELECT p.valid_time, f.grid_id, f.recipe, f.digest, f.load_id
FROM times AS p
JOIN _store.normal_field AS f ON formula.climate(0, f.part, f.hour) = $climate
WHERE f.variable_id = $variable;
