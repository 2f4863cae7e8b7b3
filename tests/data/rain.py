"""Seeded daily rain at three stations, and a forecast of every kind for it."""

import numpy as np
import pandas as pd

from tests.oracles import probabilistic as oracle
from tests.store import state

KEY = ["variable", "station", "valid_time", "lead"]
MEMBERS = [f"mbr{number:03}" for number in range(7)]
LEVELS = {"q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9}


def rain(latent):
    """Often dry and in tenths, so that members tie with each other, the observation and the thresholds."""
    return np.maximum(2 * latent + 0.8, 0).round(1)


def observations(seed=0, days=60):
    axes = {"station": ["a", "b", "c"], "valid_time": pd.date_range("2024-02-01", periods=days)}
    frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    latent = np.random.default_rng(seed).standard_normal(len(frame))
    return frame.assign(variable="rain", latent=latent, observed=rain(latent))


def ensemble(observed, seed, error, gaps=0.0):
    """A case a row, with its observation. Among gaps, some cases have one member, and none has fewer."""
    rng = np.random.default_rng(seed)
    cases = observed.merge(pd.DataFrame({"lead": [24, 48]}), how="cross")
    centre = cases.latent.to_numpy() + error * rng.standard_normal(len(cases))
    members = rain(centre[:, None] + 0.5 * rng.standard_normal((len(cases), len(MEMBERS))))
    if gaps:
        absent = rng.random(members.shape) < gaps
        absent[::17] = True
        absent[np.arange(len(cases)), rng.integers(len(MEMBERS), size=len(cases))] = False
        members[absent] = np.nan
    cases[MEMBERS] = members
    return cases


def load_observations(w, observed):
    w.load("observations", observed[KEY[:3]].assign(value=observed.observed))


def snapshot(w):
    queries = (
        "FROM probability_pairs",
        "FROM quantile_pairs",
        "SELECT model, threshold, probability, sum(n), sum(events) FROM probability_cells GROUP BY ALL",
        "SELECT model, lead, sum(n), round(sum(sum_crps), 9) FROM ensemble_moments GROUP BY ALL",
    )
    return state.snapshot(w) + [w.sql(f"{query} ORDER BY ALL").rows() for query in queries]


OBSERVED = observations()
GAPPY = ensemble(OBSERVED, seed=1, error=0.5, gaps=0.2)
POOR = ensemble(OBSERVED, seed=2, error=2)
# The other kinds are for the same cases, in the same order.
_parent = ensemble(OBSERVED, seed=3, error=0.8)
CASES = _parent[[*KEY, "observed"]].assign(
    single=_parent.mbr000,
    pop=(0.9 * oracle.share_above(_parent[MEMBERS], 1)).round(1),
    **{name: _parent[MEMBERS].quantile(level, axis=1).round(2) for name, level in LEVELS.items()},
)
EVENT = (CASES.observed > 1).to_numpy()
PROBABILITIES = {"gappy": oracle.share_above(GAPPY[MEMBERS], 1), "pop": CASES["pop"].to_numpy()}
