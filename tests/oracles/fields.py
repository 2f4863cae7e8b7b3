"""FSS and CRA straight from their definitions."""

from itertools import product

import numpy as np
from scipy.signal import convolve2d


def fractions_sums(forecast, observed, threshold, window):
    """For the event `>= threshold`, summed over the fields of a stack."""
    sums = np.zeros(2)
    box = np.ones((window, window))
    for f, o in zip(np.array(forecast, ndmin=3), np.array(observed, ndmin=3), strict=True):
        present = ~np.isnan(f + o)
        area = window**2 - convolve2d(~present, box, "same")[present]
        pf, po = (convolve2d((x >= threshold) & present, box, "same")[present] / area for x in (f, o))
        sums += ((pf - po) ** 2).sum(), (pf**2 + po**2).sum()
    return tuple(sums)


def fss(forecast, observed, threshold, window):
    difference, squares = fractions_sums(forecast, observed, threshold, window)
    return 1 - difference / squares


def cra(forecast, observed, threshold, reach):
    """Tries every shift, for fields with one entity each that lie further than `reach` from the edges."""
    entity, target, tried = forecast >= threshold, observed >= threshold, []
    for dy, dx in product(range(-reach, reach + 1), repeat=2):
        shifted = np.roll(forecast, (-dy, -dx), (0, 1))
        if ((shifted >= threshold) & target).any() or dx == dy == 0:
            domain = entity | target | (shifted >= threshold)
            tried.append((((shifted - observed)[domain] ** 2).sum(), dx, dy, shifted[domain], domain))
    error, dx, dy, shifted, domain = min(tried, key=lambda attempt: attempt[0])
    total, left = ((forecast - observed)[domain] ** 2).mean(), error / domain.sum()
    volume = (shifted.mean() - observed[domain].mean()) ** 2
    return {
        "n": domain.sum(),
        "dx": dx,
        "dy": dy,
        "mse_total": total,
        "mse_displacement": total - left,
        "mse_volume": volume,
        "mse_pattern": left - volume,
    }
