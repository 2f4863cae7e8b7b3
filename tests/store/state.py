"""What a user can see of a warehouse, for comparing before and after."""

ROUNDED = "n, round(me, 9) AS me, round(rmse, 9) AS rmse"
QUERIES = (
    "FROM forecasts",
    "FROM observations",
    "FROM stations",
    "FROM pairs",
    "FROM contingency_cells",
    f"SELECT model, variable, season, lead, {ROUNDED} FROM continuous_scores",
)


def snapshot(w):
    return [w.sql(f"{query} ORDER BY ALL").to_dicts() for query in QUERIES]


def problems(w):
    return w.check()["problems"].sum()
