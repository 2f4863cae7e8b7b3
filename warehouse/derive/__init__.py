"""`warehouse derive`: new variables and references, computed from what is stored.

A derivation plans one job for each series that it reads (`jobs`; `periods`, `wind`, `areas`, `practically_perfect`).
The jobs give records (`records`), which are compared with the stored values (`storing`). `following` does that again
after every change, at the times that it touched. A climatology stands apart: it is built once, and stays.
"""
