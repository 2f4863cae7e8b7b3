"""Fields that stay in their files.

`index` lists them and pairs them up. `cells` reads a pair, and `streaming` hands pairs to a query, one at a time.
`summing` keeps their sums in step with the index and the definitions, for the times that `scope` names. It has
`reducing` compute what is absent, by the `patches` of each grid.
"""
