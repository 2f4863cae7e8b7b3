"""The writes that build a warehouse with every kind of content, and the undoing of them. Each has an answer too."""

import json
import shlex
from contextlib import chdir
from datetime import date
from pathlib import Path

import polars as pl

from tests.release.answers import frame
from tests.release.asking import ask, printed, refused
from tests.release.inputs import ODD_MODEL, ODD_SOURCE, ODD_VARIABLE
from warehouse import Warehouse

WAREHOUSE, SNAPSHOT, SUMMARY, ARCHIVE = "warehouse.duckdb", "snapshot.duckdb", "summary.duckdb", "archive"
_COUNTS = ("added", "replaced", "removed", "unchanged", "missing")


def build(inputs: Path, folder: Path, strict=False):
    with chdir(inputs):
        return ask(STEPS, Warehouse(folder / WAREHOUSE), strict)


def undo_everything(w, strict=False):
    """After each undo: the load that it took back, and a digest of what is left."""
    steps = {f"undo load {load_id}": _undo for load_id in reversed(w.loads()["load_id"])}
    return ask(steps | {"undo with no load left": refused(Warehouse.undo)}, w, strict)


def loads(rows):
    """Rows of `loads`, without their times and paths."""
    answer = frame(rows.with_columns(rows["loaded_at", "files", "options"].clear(len(rows))))
    return {"loads": answer, "options": [json.loads(options) for options in rows["options"]]}


def _undo(w):
    return {"undone": loads(w.undo()), "left": frame(w.sql(_LEFT), ordered=False)}


_LEFT = """
    SELECT 'forecasts' AS view, model AS name, variable, count(*) AS n, sum(value) AS total FROM forecasts GROUP BY ALL
    UNION ALL SELECT 'observations', source, variable, count(*), sum(value) FROM observations GROUP BY ALL
    UNION ALL SELECT 'pairs', model, variable, count(*), sum(observed) FROM pairs GROUP BY ALL
    UNION ALL SELECT 'moments', model, variable, sum(n), sum(sum_error) FROM error_moments
        WHERE variable IN ('t2m', 'shower') GROUP BY ALL
    UNION ALL SELECT 'climatology', source, variable, count(*), sum(mean) FROM climatology GROUP BY ALL
    UNION ALL SELECT 'fss', model, variable, count(*), sum(sum_squares) FROM fss_sums GROUP BY ALL
    UNION ALL SELECT 'cra', model, variable, count(*), sum(mse_total) FROM cra_systems GROUP BY ALL
    UNION ALL SELECT 'stations', NULL, NULL, count(*), sum(lat) FROM stations
"""


def _attributes(thing, *names):
    return {name: getattr(thing, name) for name in names}


def _report(report):
    return _attributes(report, "kind", "load_id", "paired", "rejected", "dry_run", "changed", *_COUNTS) | {
        "counts": {side: _attributes(counts, *_COUNTS) for side, counts in report.counts.items()},
        "files": [
            {"name": Path(file.name).name, **_attributes(file, "format", "rows", "columns")} for file in report.files
        ],
    }


def _scheme(scheme):
    return _attributes(scheme, "name", "labels", "ordered") | {
        "edges": [{"text": str(edge), **_attributes(edge, "operator", "value")} for edge in scheme.edges],
        "index": scheme.index(scheme.labels[-1]),
        "has": scheme.has(scheme.labels),
    }


def _load(kind, files, **options):
    return lambda w: _report(w.load(kind, files, **options))


def _derive(what, variable, **options):
    return lambda w: _report(w.derive(what, variable, **options))


def _run(line):
    """A command whose words are no part of the answer."""
    return lambda w: bool(printed(*shlex.split(line), "--db", w.path))


def _load_local_file(w):
    report = w.load(
        "forecasts",
        Path("local.csv"),
        map={"station": "Sted", "valid_time": "Målt", "lead": "Steg", "value": "Verdi"},
        model="local",
        variable="t2m",
        encoding="cp1252",
        decimal=",",
        date_format="%d/%m/%Y %H:%M",
        timezone="Europe/Oslo",
        lead_unit="days",
        missing=["88"],
        on_duplicate="mean",
        skip_bad_rows=True,
        all_reports=False,
    )
    rejects = w.path.with_suffix(".rejects.csv")
    return {"report": _report(report), "rejects": dict.fromkeys(pl.read_csv(rejects).columns)}


def _load_frame(w):
    ranges = pl.DataFrame({"valid_time": ["2024-02-25 12:00", "2024-02-26 12:00"], "lower": [-4, 0], "upper": [6, 1]})
    report = w.load("forecasts", ranges, model="range", variable="t2m", station="D", lead="24h", interval=0.8)
    return _report(report) | {"files": len(report.files)}


STEPS = {
    "stations": _load("stations", "stations.xlsx", sheet="Sites"),
    "date labels": _load("labels", ["regimes.csv"]),
    "observed values": _load(
        "observations", "t2m_observed.csv", variable="t2m", source="synop", units="degC", keep="quality"
    ),
    "forecast values": _load(
        "forecasts", "t2m_forecasts.csv", variable="t2m", map={"forecast": "coarse,fine,old"}, keep=["shift"]
    ),
    "snapped reports": _load("observations", "t2m_reports.csv", variable="t2m", source="auto", units="K", snap="1h"),
    "a file in local conventions": _load_local_file,
    "a frame of intervals": _load_frame,
    "a dry run": _load("forecasts", "t2m_revised.csv", model="coarse", variable="t2m", dry_run=True),
    "a revision": _load("forecasts", "t2m_revised.csv", model="coarse", variable="t2m"),
    "a revision again": _load("forecasts", "t2m_revised.csv", model="coarse", variable="t2m"),
    "directions": _run("load pairs bearings.csv --model fine --variable bearing --lead 24 --direction"),
    "odd names": _load("pairs", "odd.csv", model=ODD_MODEL, variable=ODD_VARIABLE, source=ODD_SOURCE, lead="15min"),
    "labels without a scheme": _load("pairs", "weather.csv", model="types", variable="weather", lead=24),
    "observed yes/no": _load("pairs", "storms.csv", model="risk", variable="storm", source="spotter", event=">=20"),
    "observed probabilities": _load(
        "observations", "storm_estimates.csv", variable="storm", source="estimate", event=">=20"
    ),
    "a scheme": lambda w: _scheme(w.define_categories("wetness", ">0.2,>3", ["none", "some", "much"], "precip", False)),
    "thresholds": lambda w: w.define_threshold("precip", ">1", 5, remove=False),
    "observed totals": _load("observations", "precip_observed.csv", variable="precip", units="mm", period="24h"),
    "forecast totals": _load("forecasts", "precip_single.csv", model="single", variable="precip"),
    "an ensemble": _load("forecasts", "precip_members.csv", model="ensemble", variable="precip", members="m*"),
    "event probabilities": _load("forecasts", "precip_chances.csv", model="pop", variable="precip"),
    "quantiles": _load("forecasts", "precip_quantiles.csv", model="quantiles", variable="precip"),
    "forecast yes/no": _load("forecasts", "precip_warnings.csv", model="warning", variable="precip", event=">1"),
    "labels in a scheme": _load(
        "forecasts", "precip_words.csv", model="words", variable="precip", categories="wetness"
    ),
    "category probabilities": _run(
        "load forecasts precip_outlook.csv --model outlook --variable precip "
        "--map probability=none,some,much --categories wetness"
    ),
    # These follow all their inputs, since the first release left them behind and later ones do not.
    "an accumulation": _derive("accumulation", "precip", period="48h", at="12", into="two_days", run_totals=False),
    "area means": _derive("area-mean", "precip", by="region", min_share=0.75, into="basin"),
    "coverage": _run("derive coverage precip --by region --threshold '>=1' --min-share 0.5"),
    "a derived climatology": _derive("climatology", "t2m", by="station", start="2024-02-24", end=date(2024, 3, 3)),
    "normals in its place": _load("climatology", "t2m_normals.csv", variable="t2m", units="degC"),
    "a climatology that stays": _run("derive climatology precip --by season --from 2024-02-01 --to 2024-03-31"),
    "a forecast grid": _load("forecasts", "nwp.nc"),
    "its twin": _load("forecasts", "nwp.nc", model="twin"),
    "an observed grid": _load("observations", "radar.nc", source="radar"),
    "gauges": _load("observations", "gauges.csv", variable="shower", source="gauge"),
    "a grid at stations": _load("forecasts", "nwp.nc", model="at_sites", to_stations="bilinear"),
    "grid means": _derive("grid-mean", "shower", grid="nwp", min_stations=1),
    "stored fss": lambda w: frame(w.spatial("fss", True, model="nwp", source="radar", threshold=">=1", window=[1, 3])),
    "stored cra": lambda w: frame(
        w.spatial("cra", store=True, model="nwp", source="radar", threshold=">=1", max_shift=3, min_area=2)
    ),
    "amounts of several variables": _load("pairs", "amounts.csv", model="plain", source="gauge", lead=24, units="mm"),
    "observations of several variables": _load("observations", "amounts_observed.csv", units="mm"),
    "yes/no beside amounts": _load("observations", "flood_seen.csv", variable="flood", source="seen", event=">=10"),
    "an ensemble of directions": _load(
        "pairs", "headings.csv", model="swarm", variable="heading", lead=24, members="m*", direction=True
    ),
    "quantiles at differing levels": _load("forecasts", "levels.csv", model="ragged", variable="level", lead=24),
    "a scheme for rain": _run("define categories daily '>=1,>=5' --labels dry,light,heavy --variable rain"),
    "labels of rain": _load("forecasts", "rain_words.csv", model="sayings", variable="rain", lead=24),
    "the same labels with other edges": lambda w: _scheme(
        w.define_categories(name="hourly", edges=[">=0.1", ">=1"], labels="dry,light,heavy", variable=["rain_1h"])
    ),
    "a built-in scheme": lambda w: _scheme(w.define_categories("imd-qpf", variable="basin")),
    "thresholds by command": _run("define threshold t2m '<0' '>=5'"),
    "a threshold removed": lambda w: w.define_threshold("t2m", ">=5", remove=True),
    "a stratum": lambda w: w.define_stratum("frost", "observed < 0", False),
    "a stratum of times": lambda w: w.define_stratum(name="late", expression="lead > 24"),
    "a drop declined": refused(lambda w: w.drop(model="old", confirm=lambda description: False)),
    "a span dropped": lambda w: _report(w.drop("fine", None, "t2m", "2024-03-06", date(2024, 3, 7), bool)),
    "a model dropped": lambda w: _report(w.drop(model=["old"], source=None, variable="t2m", start=None, end=None)),
    "a snapshot": lambda w: w.publish(path=w.path.with_name(SNAPSHOT)),
    "a summary snapshot": lambda w: w.publish(w.path.with_name(SUMMARY), True),
    "an archive": lambda w: w.export(folder=w.path.with_name(ARCHIVE)),
}
