"""Probabilistic scores in plain NumPy, from their definitions. Members are cases x members, NaN where missing."""

import numpy as np

ENSEMBLE = ["me", "rmse", "crps", "crps_fair", "spread", "spread_skill"]
PROBABILITY = ["brier", "bss", "reliability", "resolution", "uncertainty", "roc_area", "roc_ss"]
INTERVAL = ["coverage", "interval_width", "interval_score"]


def floats(*arrays):
    return [np.asarray(array, float) for array in arrays]


def sizes(members):
    return np.isfinite(np.asarray(members, float)).sum(axis=1)


def crps(members, observed, fair=False):
    """One value a case, by the double sum."""
    x, o = floats(members, observed)
    m = sizes(x)
    between = np.nansum(np.abs(x[:, :, None] - x[:, None, :]), axis=(1, 2))
    return np.nanmean(np.abs(x - o[:, None]), axis=1) - between / (2 * m * (m - fair))


def ensemble(members, observed):
    x, o = floats(members, observed)
    error, several = np.nanmean(x, axis=1) - o, sizes(x) > 1
    rmse, spread = np.sqrt(np.mean(error**2)), np.sqrt(np.nanvar(x[several], axis=1, ddof=1).mean())
    return {
        "n": len(o),
        "me": error.mean(),
        "rmse": rmse,
        "crps": crps(x, o).mean(),
        "crps_fair": crps(x[several], o[several], fair=True).mean(),
        "spread": spread,
        "spread_skill": spread / rmse,
    }


def share_above(members, threshold):
    return (np.asarray(members) > threshold).sum(axis=1) / sizes(members)


def brier(probability, outcome):
    p, o = floats(probability, outcome)
    return np.mean((p - o) ** 2)


def probability(probability, outcome):
    p, o = floats(probability, outcome)
    values, cell, n = np.unique(p.round(9), return_inverse=True, return_counts=True)
    frequency, base = np.bincount(cell, o) / n, o.mean()
    # The area is the chance that an event had a higher probability than a non-event, ties counting half.
    area = (np.sign(cell[o == 1][:, None] - cell[o == 0]).mean() + 1) / 2
    return {
        "n": len(o),
        "brier": brier(p, o),
        "bss": 1 - brier(p, o) / (base * (1 - base)),
        "reliability": n @ (values - frequency) ** 2 / len(o),
        "resolution": n @ (frequency - base) ** 2 / len(o),
        "uncertainty": base * (1 - base),
        "roc_area": area,
        "roc_ss": 2 * area - 1,
    }


def ranked(probabilities, outcomes):
    """From the probability and the outcome of exceeding each edge."""
    rps = np.mean([brier(p, o) for p, o in zip(probabilities, outcomes, strict=True)])
    return {"rps": rps, "rpss": 1 - rps / np.mean([brier(np.mean(o), o) for o in outcomes])}


def ranks(members, observed):
    """Counts per rank for complete ensembles, a tie shared equally."""
    x, o = floats(members, observed)
    counts = np.zeros(x.shape[1] + 1)
    for below, tied in zip((x < o[:, None]).sum(axis=1), (x == o[:, None]).sum(axis=1), strict=True):
        counts[below : below + tied + 1] += 1 / (tied + 1)
    return counts


def pinball(forecast, observed, level):
    f, o = floats(forecast, observed)
    return np.maximum(level * (o - f), (1 - level) * (f - o)).mean()


def interval(lower, upper, observed, level):
    low, high, o = floats(lower, upper, observed)
    outside = np.maximum(low - o, 0) + np.maximum(o - high, 0)
    return {
        "n": len(o),
        "coverage": np.mean(outside == 0),
        "interval_width": np.mean(high - low),
        "interval_score": np.mean(high - low + 2 / (1 - level) * outside),
    }


def value(protect, event, cost_loss):
    """From the mean expense of a user who pays `cost_loss` to protect, and loses 1 to an event otherwise."""
    protect, event = np.asarray(protect, bool), np.asarray(event, bool)
    expense, perfect = np.where(protect, cost_loss, event).mean(), event.mean() * cost_loss
    standards = {"value": min(cost_loss, event.mean()), "value_always": cost_loss}
    return {name: (standard - expense) / (standard - perfect) for name, standard in standards.items()}
