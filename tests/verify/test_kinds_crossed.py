"""Every kind of forecast against every kind of observation: NumPy's value on every route, or a refusal by name."""

import logging
import random
import re
from collections import defaultdict
from itertools import cycle, product

import pytest

from tests.data import kinds as data
from tests.data.kinds import AMOUNT, DIRECTION, HIGH, LOW, MODELS, SCHEME, SOURCES
from tests.oracles.kinds import FILTERS, expect, expect_compared
from warehouse import Warehouse, WarehouseError

FAMILIES = {
    "errors": {"scores": ["me", "mae", "rmse", "corr"]},
    "ranks": {"scores": ["median_ae", "spearman"]},
    "yes-no": {"scores": ["pod", "far", "ets"], "threshold": [LOW]},
    "categories": {
        "scores": ["pc", "hss", "gerrity", "weighted_pc", "weighted_hss"],
        "categories": SCHEME,
        "frequencies": [50, 35, 15],
    },
    "brier": {"scores": ["brier", "bss", "roc_area"], "threshold": [LOW]},
    "rps": {"scores": ["rps"], "categories": SCHEME},
    "crps": {"scores": ["crps", "spread"]},
    "pinball": {"scores": ["pinball"]},
    "coverage": {"scores": ["coverage"]},
    "error-skill": {"scores": ["mae_ss", "mse_ss"]},
}
VARIANTS = {
    "yes-no-high": {"scores": ["pod", "far", "ets"], "threshold": [HIGH]},
    "brier-of-two-events": {"scores": ["brier"], "threshold": [LOW, HIGH]},
    "rps-at-a-threshold": {"scores": ["rps"], "threshold": [LOW]},
    "rps-of-own-events": {"scores": ["rps"]},
    "pinball-of-quartiles": {"scores": ["pinball"], "quantiles": [0.25, 0.75]},
    "one-interval": {"scores": ["coverage"], "interval": 0.8},
    "mixed": {"scores": ["rmse", "brier", "crps", "pinball"], "threshold": [LOW], "quantiles": [0.1, 0.9]},
    "mae-and-skill": {"scores": ["mae", "mse_ss"]},
    "pc-skill": {"scores": ["pc_ss"], "threshold": [LOW], "reference": "persistence"},
    "bss": {"scores": ["bss"], "threshold": [LOW]},
    "rpss": {"scores": ["rpss"], "categories": SCHEME},
    "crpss": {"scores": ["crpss"]},
}
REQUESTS = FAMILIES | VARIANTS
SKILL = ["error-skill", "mae-and-skill", "pc-skill", "bss", "rpss", "crpss"]
REFERENCES = ["sample", "persistence", *MODELS]
# In these, each model chooses its own levels or events, or rows differ in their cases.
NOT_COMPARED = ["pinball", "coverage", "rps-of-own-events", "brier-of-two-events"]
ROUTES = ["default", "scan", "archive", "summary", "compare"]
OPTIONS = [
    {},
    {"group_by": "lead"},
    {"group_by": "station"},
    *({"where": condition} for condition in FILTERS),
    {"common": True},
    {"common": True, "group_by": "lead", "where": "station <> 'S2'"},
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    w = Warehouse(folder / "kinds.duckdb")
    data.load(w)
    w.export(folder / "archive")
    w.publish(folder / "summary.duckdb", summary=True)
    return folder


@pytest.fixture
def ask(folder, caplog):
    """Gives a request's rows, shaped like those of `score`, and all that was said about them."""

    def ask(route, request):
        w = Warehouse(folder / ("summary.duckdb" if route == "summary" else "kinds.duckdb"))
        extra = {"scan": {"scan": True}, "archive": {"archive": str(folder / "archive")}}.get(route, {})
        caplog.clear()
        with caplog.at_level(logging.INFO, "warehouse"):
            try:
                rows = compared(w, **request) if route == "compare" else w.score(**request, **extra).to_dicts()
            except WarehouseError as error:
                return None, " ".join([*caplog.messages, str(error)])
        return rows, " ".join(caplog.messages)

    return ask


def compared(w, model, source, **options):
    wide = defaultdict(dict)
    for row in w.compare(model[0], baseline=model[1], source=source, **options).to_dicts():
        keys = {key: row[key] for key in ("lead", "station", "threshold", "interval", "n") if key in row}
        for name, column in zip(model, ("value", "baseline_value"), strict=True):
            wide[name, *keys.values()] |= {"model": name, "source": source[0], **keys, row["score"]: row[column]}
    return list(wide.values())


def by_stream(rows, group_by=None):
    found = defaultdict(dict)
    for row in rows:
        key = row.get(group_by), row.get("threshold") or row.get("interval")
        assert key not in found[row["model"], row["source"]], f"two rows for {row}"
        found[row["model"], row["source"]][key] = row
    return found


def wrong_numbers(stream, got, expected, scores):
    """A score that is refused or undefined is None."""
    for key in sorted(got.keys() | expected.rows.keys(), key=str):
        row, right = got.get(key, {}), expected.rows.get(key, {})
        for name in [*(["n"] if right else []), *scores]:
            value, wanted = row.get(name), right.get(name)
            if value != (None if wanted is None else pytest.approx(wanted, rel=1e-7, abs=1e-7)):
                yield f"{stream} {key}: {name} is {value}, not {wanted}"


def names_any(said, names):
    return any(re.search(rf"\b{name}\b", said) for name in names)


def faults(rows, said, expectations, request):
    got, found = by_stream(rows or [], request.get("group_by")), []
    assert got.keys() <= expectations.keys()
    blamed = set()
    for stream, expected in expectations.items():
        answered = any(row.get(score) is not None for row in got[stream].values() for score in request["scores"])
        refusals = list(expected.refused.values())
        if expected.optional and not answered:
            refusals = [set(stream).union(*refusals)]
        else:
            found += wrong_numbers(stream, got[stream], expected, request["scores"])
        if not answered:
            refusals = [set().union(*refusals)] if refusals else []
        blamed = blamed.union(*refusals)
        if rows is not None:
            found += [f"{stream}: no note names {sorted(names)}" for names in refusals if not names_any(said, names)]
    if rows is None and not names_any(said, blamed):
        found.append(f"the refusal names none of {sorted(blamed)}")
    return found


def summary_must_answer(request):
    """It holds sums over all stations, for errors and for the defined thresholds and schemes."""
    summed = any(request["scores"] == FAMILIES[name]["scores"] for name in ("errors", "yes-no", "categories"))
    by_case = request.get("common") or "station" in request.get("group_by", "") + request.get("where", "")
    return summed and not by_case


def check(ask, route, request):
    rows, said = ask(route, request)
    if route == "summary" and rows is None and "--summary" in said and not summary_must_answer(request):
        return
    expectations = (expect_compared if route == "compare" else expect)(**request)
    if route == "summary" and not summary_must_answer(request):
        lacking = " ".join(re.findall(r"Left out: ([^:]*)\. This summary snapshot lacks", said))
        expectations = {stream: one for stream, one in expectations.items() if not names_any(lacking, stream[:1])}
    found = faults(rows, said, expectations, request)
    assert not found, "\n".join([str(request), *found, said])


def draw(rng, family, route, **options):
    """A request on a few models, of which the first can be scored unless the reference forbids it."""
    while True:
        request = {
            "variable": rng.choice([AMOUNT, AMOUNT, DIRECTION]),
            "model": rng.sample(MODELS, 2 if route in ("archive", "compare") else 3),
            "source": [rng.choice(["gauge", *SOURCES])],
            **REQUESTS[family],
        }
        expected = list(expect(**request).values())
        request |= options
        # The common cases depend on which models are answered, so there the oracle must leave nothing open.
        shared = options.get("common") or route == "compare"
        if expected[0].rows and not (shared and any(one.optional for one in expect(**request).values())):
            return request


def sampled():
    """Each family on each further route, each variant on two, and each reference for half of the skill scores."""
    rng = random.Random(20)
    routes, options = cycle(ROUTES[1:]), cycle(OPTIONS)
    plain = [
        *product(FAMILIES, ROUTES[1:]),
        *((name, route) for name in VARIANTS for route in ("default", next(routes))),
    ]
    for family, route in plain:
        if route != "compare" or family not in NOT_COMPARED:
            chosen = next(options)
            yield pytest.param(family, route, chosen, rng.random(), id="-".join([family, route, *chosen]))
    routes = cycle(["default", "compare", "default", "archive", "default"])
    for reference in REFERENCES:
        # Among labels, the commonest can be a tie.
        for family in rng.sample([name for name in SKILL if (name, reference) != ("pc-skill", "sample")], 3):
            route, chosen = next(routes), next(options) | {"reference": reference}
            yield pytest.param(family, route, chosen, rng.random(), id=f"{family}-{route}-over-{reference}")


@pytest.mark.parametrize(("variable", "family"), list(product(data.VARIABLES, FAMILIES)))
def test_every_kind_of_forecast_meets_every_kind_of_observation(ask, variable, family):
    check(ask, "default", {"variable": variable, "model": MODELS, "source": SOURCES, **FAMILIES[family]})


@pytest.mark.parametrize(("family", "route", "options", "seed"), list(sampled()))
def test_options_and_routes_give_numpys_value_or_refuse_by_name(ask, family, route, options, seed):
    check(ask, route, draw(random.Random(seed), family, route, **options))


@pytest.mark.parametrize(
    ("family", "source", "answered"),
    [
        ("errors", "gauge", "hres fan blend eps"),
        ("errors", "spotter", "siren"),
        ("errors", "diary", ""),
        ("crps", "gauge", "hres blend eps"),
        ("crps", "radar", ""),
        ("yes-no-high", "diary", "hres klaxon bulletin pop terciles fan blend eps"),
        ("yes-no-high", "spotter", ""),
        ("brier", "radar", "hres siren bulletin pop terciles blend eps"),
        ("rps", "diary", "hres bulletin pop terciles eps"),
        ("pinball", "gauge", "fan eps"),
        ("coverage", "diary", ""),
    ],
)
def test_the_oracle_demands_these_answers_and_refuses_the_rest(family, source, answered):
    expectations = expect(AMOUNT, MODELS, [source], **REQUESTS[family])
    assert [model for (model, _), one in expectations.items() if one.rows and not one.optional] == answered.split()
    assert all(one.rows or one.refused for one in expectations.values())


SINGLE_VALUED = ["hres", "siren", "klaxon", "bulletin", "blend", "eps"]
STORED_VALUES = [model for model in MODELS if model != "fan"]  # The views give no median for quantiles.
WITH_PROBABILITIES = ["pop", "terciles", "blend", "eps"]
ERRORS = """sum(sum_error) / sum(n) AS me, sum(sum_abs_error) / sum(n) AS mae,
    sqrt(sum(sum_squared_error) / sum(n)) AS rmse"""
CORR = """(sum(n) * sum(sum_dfo) - sum(sum_df) * sum(sum_do)) / nullif(sqrt(
    (sum(n) * sum(sum_dff) - sum(sum_df) ^ 2) * (sum(n) * sum(sum_doo) - sum(sum_do) ^ 2)), 0) AS corr"""
# The rest of a query by model, source and lead; the request that it answers; the models that it must have.
QUERIES = {
    "error_moments": (f"sum(n) AS n, {ERRORS}, {CORR} FROM error_moments", FAMILIES["errors"], STORED_VALUES),
    "continuous_scores": ("n, me, mae, rmse, corr FROM continuous_scores", FAMILIES["errors"], STORED_VALUES),
    "error-in-pairs": (
        "count(*) AS n, avg(error) AS me, median(abs(error)) AS median_ae FROM (FROM pairs WHERE error IS NOT NULL)",
        {"scores": ["me", "median_ae"]},
        STORED_VALUES,
    ),
    "error-macros": (
        """count(forecast - observed) AS n, me(forecast, observed) AS me, rmse(forecast, observed) AS rmse
        FROM (FROM pairs WHERE source = 'gauge' AND model NOT IN ('siren', 'klaxon'))""",
        {"scores": ["me", "rmse"], "source": ["gauge"]},
        STORED_VALUES,
    ),
    "skill-macros": (
        """count(forecast - persistence) AS n, mse_ss(forecast, observed, persistence) AS mse_ss
        FROM (FROM reference_pairs WHERE source = 'gauge' AND model NOT IN ('siren', 'klaxon'))""",
        {"scores": ["mse_ss"], "source": ["gauge"], "reference": "persistence"},
        STORED_VALUES,
    ),
    "contingency_cells": (
        """threshold, sum(n) AS n, sum(hits) / nullif(sum(hits + misses), 0) AS pod,
        sum(false_alarms) / nullif(sum(hits + false_alarms), 0) AS far FROM contingency_cells""",
        {"scores": ["pod", "far"], "source": ["gauge", "spotter", "diary"]},
        SINGLE_VALUED,
    ),
    "binary_scores": (
        "threshold, n, pod, far, ets FROM binary_scores",
        {"scores": ["pod", "far", "ets"], "source": ["gauge", "spotter", "diary"]},
        SINGLE_VALUED,
    ),
    "category_cells": (
        "sum(n) AS n, sum(n * (forecast_category = observed_category)::INT) / sum(n) AS pc FROM category_cells",
        FAMILIES["categories"] | {"scores": ["pc"], "source": ["gauge", "diary"]},
        SINGLE_VALUED,
    ),
    "probability_cells": (
        "threshold, sum(n) AS n, sum(sum_squared_error) / sum(n) AS brier FROM probability_cells",
        {"scores": ["brier"]},
        WITH_PROBABILITIES,
    ),
    "probability-macros": (
        "threshold, count(*) AS n, brier(probability, outcome) AS brier FROM probability_pairs",
        {"scores": ["brier"]},
        WITH_PROBABILITIES,
    ),
    "ensemble_moments": (
        """sum(n) AS n, sum(sum_crps) / sum(n) AS crps, sqrt(sum(sum_variance) / sum(n_spread)) AS spread
        FROM ensemble_moments""",
        FAMILIES["crps"],
        ["eps"],
    ),
    "ensemble-macros": (
        """count(*) AS n, crps(members, observed) AS crps, spread(members, observed) AS spread
        FROM (FROM pairs WHERE members IS NOT NULL AND source = 'gauge')""",
        FAMILIES["crps"] | {"source": ["gauge"]},
        ["eps"],
    ),
    "quantile-macros": (
        """count(*) AS n, pinball(forecast, observed, quantile) AS pinball
        FROM (FROM quantile_pairs WHERE quantile = 0.9 AND variable = 'flow')""",
        {"scores": ["pinball"], "quantiles": [0.9]},
        ["fan"],
    ),
}


@pytest.mark.parametrize(("variable", "name"), list(product(data.VARIABLES, QUERIES)))
def test_views_and_macros_give_numpys_value_and_hold_nothing_that_is_refused(folder, variable, name):
    query, options, models = QUERIES[name]
    frame = Warehouse(folder / "kinds.duckdb").sql(
        f"SELECT model, source, lead, {query} WHERE variable = '{variable}' GROUP BY ALL"
    )
    got = by_stream(frame.filter(frame["n"] > 0).to_dicts(), "lead")
    required, found = options.get("source", SOURCES), []
    request = options | {"variable": variable, "model": MODELS, "source": SOURCES, "group_by": "lead"}
    for (model, source), expected in expect(**request).items():
        rows = got[model, source]
        if rows and not expected.rows:
            found.append(f"{model, source} must not be there")
        elif rows or (model in models and source in required):
            found += wrong_numbers((model, source), rows, expected, options["scores"])
    assert not found, "\n".join(found)
