"""The output of NCAR's Model Evaluation Tools: `pairs` reads its matched pairs, and `sums` its partial sums and tables.

`columns` has what all its lines share.
"""
