"""This package decides what a table's columns mean, and writes the SQL that turns its rows into records.

1. `layout` gives each column its role. `columns` matches headers to standard fields, by --map, the names in
`vocabulary` and the columns' `contents`. `time_columns` finds the times, and `zones` their zone. `single_values` and
`distributions` find the `ValueColumns`, which hold the forecasts and observations.
2. `records` writes one SELECT for each `ValueColumns`. It reads times and leads through `times`, which joins their
pieces with `spelling` and parses with `dates`; and values through `entries`, which uses `numbers` and `scaling`.
`positions` reads the direction and units of a station's coordinates.
3. `advice` looks at the columns that are left over.
"""
