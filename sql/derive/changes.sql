-- Where the stored values differ from what the derivation $id gives now: new ones, revised ones and those that must go.
-- Input `made`: as made.sql gives them. Input `stored`: that side's rows; $covered holds for those that were made anew.
--
-- A loaded value is never replaced by a derived one. Of two derivations that give the same key, the later counts.
WITH compared AS (
    SELECT
        series_id,
        place_id,
        valid_time,
        lead_seconds,
        new.value,
        new.parts,
        new.made_from,
        new.made_from IS NOT NULL AS present,
        old.load_id IS NOT NULL AS was_stored,
        formula.differs(new.value, old.value, $tolerance) OR coalesce(
            list_bool_or(list_transform(new.parts, lambda x, i: formula.differs(x, old.parts[i], $tolerance))), false
        ) AS differs,
        old.made_by AS old_made_by,
        old.made_from AS old_made_from,
        $covered AS is_covered
    FROM made AS new
    FULL JOIN stored AS old USING (series_id, place_id, valid_time, lead_seconds)
)

SELECT series_id, place_id, valid_time, lead_seconds, value, parts, made_from, present, was_stored, differs
FROM compared
WHERE CASE
    WHEN NOT present THEN is_covered
    WHEN NOT was_stored THEN true
    ELSE old_made_by < $id OR (old_made_by = $id AND (differs OR old_made_from <> made_from))
END;
