"""This package reads the files of a load into records, which wait in a scratch database to be checked and stored.

1. `formats` recognises each file and reads it into `Table`s of raw entries. `table` defines those.
2. `preparing` takes tables through the steps that make each row one case: `row_filter`, the conventions of `agencies`,
`calendar_columns` and `row_types`. `reshaping` has their tools.
3. `mapping` decides what each column means, and writes the SQL that turns rows into records.

`arrival.read_values` runs these for forecasts, observations and pairs. `attributes` does so for stations and
labels, and `normals` for a climatology. `summaries` reads another tool's sums, which `sums` defines, and `indexing`
lists fields in place, which `rereading` reads again. Each load gets an `Arrival`, but for that of `gridded_normals`.
Nothing here writes to the warehouse.

An entry is what a table holds at one row and column; a cell is a grid cell. A standard field is a part of a record that
`--map FIELD=COLUMN` can name, such as the station; any other field is a gridded one.
"""
