-- A row if any key occurs twice, and none otherwise. Input `checked`: place_id and the other columns of the key.
-- With one bit per place and 64 places per group, there are far fewer groups than the whole key would make.
SELECT true AS repeats
FROM checked
GROUP BY $others, place_id >> 6
HAVING count(*) <> bit_count(bit_or(CAST(1 AS UBIGINT) << CAST(place_id & 63 AS UBIGINT)))
LIMIT 1;
