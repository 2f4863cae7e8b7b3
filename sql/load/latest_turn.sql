-- Of the rows that share a key, those of the last file that has it, as if the files had been loaded one by one.
-- Input `repeated`: as encode.sql gives them. $turns lists the number of each origin's file.
SELECT *
FROM repeated
QUALIFY rank() OVER (
    PARTITION BY $keys ORDER BY ($withdraws OR NOT isnan(value)) DESC, list_extract($turns, origin + 1) DESC
) = 1;
