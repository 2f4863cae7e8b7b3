"""This package decides what a table's columns mean, and writes the SQL that turns its rows into records.

1. `layout` gives each column its role. `columns` matches headers to standard fields, by --map and the names in
`vocabulary`. `single_values` and `distributions` find the `ValueColumns`, which hold the forecasts and observations.
2. `records` writes one SELECT for each `ValueColumns`. It reads times and leads through `times`, which parses with
`dates`, and values through `entries`, which parses with `numbers`.
"""
