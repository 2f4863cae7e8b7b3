"""Scores in plain NumPy, straight from their definitions. None stands for an undefined score."""

import numpy as np
import pytest

CONTINUOUS = [
    "me", "mae", "mse", "rmse", "error_sd", "mean_forecast", "mean_observed", "sd_forecast", "sd_observed",
    "multiplicative_bias", "covariance", "corr", "slope", "rv", "mse_bias", "mse_amplitude", "mse_phase",
]  # fmt: skip
CELLS = ["hits", "false_alarms", "misses", "correct_negatives"]
BINARY = [
    "base_rate", "fbi", "pc", "pod", "miss_rate", "far", "pag", "pofd", "csi", "ets", "kss", "hss",
    "odds_ratio", "orss", "sedi",
]  # fmt: skip


def ratio(top, bottom):
    return top / bottom if bottom else None


def continuous(forecast, observed):
    f, o = np.asarray(forecast, float), np.asarray(observed, float)
    e = f - o
    sd_f, sd_o = (x.std() if np.ptp(x) else 0.0 for x in (f, o))
    mse = np.mean(e**2)
    covariance = np.mean((f - f.mean()) * (o - o.mean()))
    return {
        "n": len(e),
        "me": e.mean(),
        "mae": np.abs(e).mean(),
        "mse": mse,
        "rmse": np.sqrt(mse),
        "error_sd": e.std(),
        "mean_forecast": f.mean(),
        "mean_observed": o.mean(),
        "sd_forecast": sd_f,
        "sd_observed": sd_o,
        "multiplicative_bias": ratio(f.mean(), o.mean()),
        "covariance": covariance,
        "corr": ratio(covariance, sd_f * sd_o),
        "slope": ratio(covariance, sd_f**2),
        "rv": ratio(sd_o**2 - mse, sd_o**2),
        "mse_bias": e.mean() ** 2,
        "mse_amplitude": (sd_f - sd_o) ** 2,
        "mse_phase": 2 * (sd_f * sd_o - covariance),
    }


def binary(forecast, observed):
    f, o = np.asarray(forecast, bool), np.asarray(observed, bool)
    return from_counts(*(int(cell.sum()) for cell in (f & o, f & ~o, ~f & o, ~f & ~o)))


def from_counts(a, b, c, d):
    """Hits, false alarms, misses and correct negatives, as Python's unbounded integers."""
    n = a + b + c + d
    pod, pofd = ratio(a, a + c), ratio(b, b + d)
    sedi = None
    if a and b and c and d:
        logs = np.log([pofd, pod, 1 - pofd, 1 - pod])
        sedi = logs @ [1, -1, -1, 1] / logs.sum()
    return dict(zip(CELLS, (a, b, c, d), strict=True)) | {
        "n": n,
        "base_rate": ratio(a + c, n),
        "fbi": ratio(a + b, a + c),
        "pc": ratio(a + d, n),
        "pod": pod,
        "miss_rate": ratio(c, a + c),
        "far": ratio(b, a + b),
        "pag": ratio(a, a + b),
        "pofd": pofd,
        "csi": ratio(a, a + b + c),
        "ets": ratio(a * n - (a + b) * (a + c), (a + b + c) * n - (a + b) * (a + c)),
        "kss": None if None in (pod, pofd) else pod - pofd,
        "hss": ratio(2 * (a * d - b * c), (a + c) * (c + d) + (a + b) * (b + d)),
        "odds_ratio": ratio(a * d, b * c),
        "orss": ratio(a * d - b * c, a * d + b * c),
        "sedi": sedi,
    }


def table(forecast, observed, size):
    """Counts of category numbers, with observations in rows."""
    counts = np.zeros((size, size))
    np.add.at(counts, (np.asarray(observed), np.asarray(forecast)), 1)
    return counts


def categorical(counts):
    p = counts / counts.sum()
    observed, forecast = p.sum(axis=1), p.sum(axis=0)
    pc, chance = np.trace(p), observed @ forecast
    return {
        "n": counts.sum(),
        "pc": pc,
        "hss": ratio(pc - chance, round(1 - chance, 14)),
        "kss": ratio(pc - chance, round(1 - observed @ observed, 14)),
    }


def weighted(counts, percentages):
    scores = categorical(counts * 100 / np.asarray(percentages)[:, None])
    return {f"weighted_{name}": scores[name] for name in ("pc", "hss", "kss")}


def wetness(values):
    """Category numbers under the edges >=0.1,>5."""
    return (np.asarray(values) >= 0.1).astype(int) + (np.asarray(values) > 5)


def assert_scores(row, expected, names=None, tolerance=1e-6):
    names = names or list(expected)
    assert {name: row[name] for name in names} == pytest.approx({name: expected[name] for name in names}, abs=tolerance)


def assert_groups(frame, pairs, keys, score, names):
    """`frame` has one row per group of the pandas `pairs`, with what `score(forecast, observed)` gives."""
    groups = dict(iter(pairs.groupby(keys)))
    rows = {tuple(row[key] for key in keys): row for row in frame.to_dicts()}
    assert rows.keys() == groups.keys()
    assert frame.height == len(groups)
    for key, group in groups.items():
        assert_scores(rows[key], score(group.forecast, group.observed), ["n", *names])
