"""What is asked of a warehouse, a snapshot, a summary snapshot and an archive. None of these questions writes."""

import shlex
from pathlib import Path

import duckdb

from tests.release import history
from tests.release.answers import frame
from tests.release.asking import ask, command, refused, through_client
from tests.release.inputs import ODD_MODEL, ODD_SOURCE, ODD_VARIABLE
from tests.release.sql_names import MACROS, SUMMARY_VIEWS, VIEWS
from warehouse import Warehouse
from warehouse.scores import binary_scores, category_scores, continuous_scores, probability_scores

_T2M = "--variable t2m --source synop --model coarse --model fine"
_ODD = shlex.join(["--model", ODD_MODEL, "--variable", ODD_VARIABLE, "--source", ODD_SOURCE])
_SINGLE = "--variable precip --model single"
_FIELDS = "--model nwp --source radar"

_BY_EVERY_STRATUM = (
    f"score {_T2M} --group-by 'region, frost, late, elevation > 500 as high' --where \"quality > 1 OR shift = 'A'\""
)
_FROM_SUMS = (
    f"score {_T2M} --group-by season,lead,regime",
    f"score {_SINGLE} --threshold '>1' --threshold 5",
    "score --model words --frequencies 50,30,20",
)
_FROM_CASES = (
    f"score {_ODD} --group-by station,lead",
    _BY_EVERY_STRATUM,
    "score --variable bearing",
    "score --variable weather --scores pc,hss,kss",
    "score --variable storm --scores brier,bss",
    "score --model ensemble --scores me,crps,crps_fair,crpss,spread,spread_skill",
    "score --model pop",
    "score --model outlook",
    "score --model quantiles",
    "score --model warning --scores hits,false_alarms,misses,correct_negatives",
)
_OF_A_WAREHOUSE = (
    "info",
    f"score {_T2M} --scan --scores bias,mse,stde,fbar,obar,sd_forecast,sd_observed,mbias,cov,r,slope,nse,mse_bias,"
    "mse_amplitude,mse_phase,median_ae,mae_debiased,spearman,median_forecast,median_observed,iqr_forecast,iqr_observed",
    f"score {_T2M} --reference persistence --common --group-by lead_day",
    f"score {_T2M} --reference climatology --scores mae_ss,mse_ss,acc,acc_uncentred",
    "score --variable t2m --model fine --reference coarse --threshold '<0' --scores pc,pc_ss",
    f"score {_T2M} --scores me,rmse --ci 0.9 --seed 3 --resamples 200 --block-days 2",
    "score --model local --model range --scores pinball,coverage,interval_width --interval 0.8",
    f"score {_SINGLE} --scores leps,leps_rev,leps_ss",
    f"score {_SINGLE} --scores seeps",
    f"score {_SINGLE} --threshold '>=1' --cost-loss 0.3 --scores base_rate,fbi,pc,pod,miss_rate,far,pag,pofd,csi,ets,"
    "kss,hss,odds_ratio,orss,sedi,value,value_always",
    f"score {_SINGLE} --categories wetness --scores pc,hss,kss,gerrity,weighted_pc,weighted_hss,weighted_kss",
    "score --model words --per-category --frequencies climatology",
    "score --model words --group-by forecast_category,observed_category --scores pc",
    "score --model ensemble --threshold '>1' --scores brier,reliability,resolution,uncertainty,roc_area,roc_ss",
    "score --model ensemble --categories wetness --reference climatology --scores rps,rpss",
    "score --model ensemble --interval 0.5 --quantiles 0.25,0.75 --scores coverage,interval_score,pinball",
    "score --model pop --bins 4 --scores reliability,brier_remainder",
    "score --model pop --decision-probability 0.3 --scores pod,far",
    "score --variable two_days --variable basin --variable precip_coverage --scores me,mae",
    "score --variable shower --area-weights --model nwp",
    "score --model at_sites",
    f"score {_FIELDS} --upscale 2 --where 'lead = 24'",
    "compare fine --baseline coarse --variable t2m --source synop --group-by lead --fdr 0.1 --resamples 100",
    f"spatial fss {_FIELDS} --threshold '>=2' --window 1,5 --group-by lead",
    f"spatial cra {_FIELDS} --threshold '>=2' --group-by lead",
    "table contingency --model words --weighted",
    "table contingency --variable weather",
    "table rank-histogram --model ensemble",
    "sql 'SELECT model, min(valid_time) AS first, count(*) AS n FROM forecasts GROUP BY ALL ORDER BY ALL'",
)
_DIAGRAMS = (
    *(f"table {kind} {_ODD}" for kind in ("scatter", "error", "timeseries", "score", "map", "taylor")),
    f"table histogram {_ODD} --of error --bins=-1,0,1",
    f"table qq {_ODD} --quantiles 0.1,0.5,0.9",
    f"table box {_ODD}",
    f"table quantiles {_ODD} --given forecast --bins 3 --quantiles 0.1,0.9",
    f"table conditional-quantiles {_ODD} --bins 3",
    f"table outliers {_SINGLE} --top 3",
    f"table performance {_SINGLE} --threshold '>1'",
    f"table scorecard {_T2M} --baseline coarse --scores mae --resamples 100",
    *(f"table {kind} --model words" for kind in ("hit-miss", "weighted-skill")),
    *(f"table {kind} --model pop" for kind in ("reliability", "attributes", "roc", "discrimination")),
    "table value --model pop --cost-loss 0.2 --curves",
    "table spread-skill --model ensemble",
    *(f"table {kind} {_FIELDS} --threshold '>=1'" for kind in ("fss", "cra")),
)


def _commands(*lines):
    return {line: command(line) for line in lines}


def _query(text):
    return lambda w: frame(w.sql(query=text), ordered=False)


def _definitions(w):
    """By name, since a later release may add built-in strata."""
    defined = w.definitions()
    rows = {f"{row['kind']} {row['name']} {row['variable']}": row for row in defined.iter_rows(named=True)}
    return {"frame": frame(defined.clear()), "rows": rows}


def _macro_parameters(w):
    with duckdb.connect(w.path, read_only=True) as client:
        listed = client.sql(
            "SELECT function_name, parameters FROM duckdb_functions() "
            "WHERE database_name = current_database() AND schema_name = 'main'"
        ).fetchall()
    return {f"{name}({', '.join(parameters)})": True for name, parameters in listed}


def _scores_of_frames(w):
    def summed(keys, columns, rows):
        return w.sql(f"SELECT {keys}, sum(COLUMNS('^({columns})$')) FROM {rows} GROUP BY ALL ORDER BY ALL")

    counts = summed("lead", "hits|false_alarms|misses|correct_negatives", "contingency_cells WHERE model = 'single'")
    moments = summed("lead", "n|sum_(forecast|observed|.*error|d[fo]+)", "error_moments WHERE model = 'coarse'")
    cells = summed("lead, forecast_category, observed_category", "n", "category_cells WHERE model = 'words'")
    chances = summed("lead, probability", "n|events", "probability_cells WHERE model = 'pop'")
    labels = ["none", "some", "much"]
    results = {
        "binary": binary_scores(counts),
        "binary, by position": binary_scores(counts, "pod,ets"),
        "binary, by keyword": binary_scores(counts=counts, scores=["far"]),
        "continuous": continuous_scores(moments),
        "continuous, by position": continuous_scores(moments, ["rmse", "corr"]),
        "continuous, by keyword": continuous_scores(moments=moments, scores="me"),
        "category": category_scores(cells, labels),
        "category, by position": category_scores(cells, labels, "pc,gerrity", by=["lead"]),
        "category, by keyword": category_scores(
            cells=cells, labels=labels, scores=None, frequencies=[0.5, 0.3, 0.2], per_category=True
        ),
        "probability": probability_scores(chances),
        "probability, by position": probability_scores(chances, "brier", by=["lead"]),
        "probability, by keyword": probability_scores(cells=chances, scores=["roc_area"]),
    }
    return {name: frame(result) for name, result in results.items()}


def _opened_in_a_block(w):
    with Warehouse(path=str(w.path), memory_limit="500MB") as other:
        return {"path": other.path == w.path, "memory_limit": other.memory_limit, "info": frame(other.info())}


_CALLS = {
    "with Warehouse": _opened_in_a_block,
    "loads": lambda w: history.loads(w.loads()),
    "definitions": _definitions,
    "score": lambda w: frame(
        w.score(variable="t2m", model=["fine"], group_by=["season", "lead"], scores=["me", "rmse"], where="hour = 12")
    ),
    "score of categories": lambda w: frame(
        w.score(variable="precip", model="single", categories=[">1", ">4"], frequencies=[60, 30, 10], per_category=True)
    ),
    "explain": lambda w: isinstance(w.explain(variable="bearing", group_by="lead"), str),
    "compare, by position": lambda w: frame(w.compare("fine", baseline="coarse", source="synop", scores="mae")),
    "compare, by keyword": lambda w: frame(
        w.compare(models=["fine"], baseline="coarse", source="synop", threshold="<0", scores=["pc"], ci=0.8, seed=1)
    ),
    "table": lambda w: frame(w.table("value", model="ensemble", threshold=[">1"], cost_loss=[0.2, 0.5])),
    "spatial": lambda w: frame(w.spatial("fss", model=["nwp", "twin"], source="radar", threshold=1, common=True)),
    "warehouse.scores": _scores_of_frames,
    "an unknown model": refused(lambda w: w.score(model="absent")),
    "a query that writes": refused(lambda w: w.sql("DROP VIEW pairs")),
}
_CLIENT = {
    "views in a client": through_client(VIEWS),
    "macros in a client": through_client(MACROS),
    "parameters of the macros": _macro_parameters,
}
_READ_ONLY = {"a write": refused(lambda w: w.define_stratum("early", "lead < 24"))}

DIAGRAMS = _commands(*_DIAGRAMS)
A_FEW = _commands("info", *_FROM_SUMS) | {"loads": _CALLS["loads"], "views in a client": _CLIENT["views in a client"]}
OF_A_WAREHOUSE = (
    _commands(*_FROM_SUMS, *_FROM_CASES, *_OF_A_WAREHOUSE)
    | _CALLS
    | _CLIENT
    | {f"view {name}": _query(query) for name, query in VIEWS.items()}
    | {f"macros {name}": _query(query) for name, query in MACROS.items()}
)
_OF_A_SNAPSHOT = A_FEW | _CLIENT | _READ_ONLY | _commands(_BY_EVERY_STRATUM) | {"view pairs": _query(VIEWS["pairs"])}
_OF_A_SUMMARY = (
    _commands(*_FROM_SUMS)
    | _READ_ONLY
    | {"views in a client": through_client(SUMMARY_VIEWS), "view error_moments": _query(VIEWS["error_moments"])}
)


def _of_the_archive(line):
    return lambda w: command(f"{line} --archive {shlex.quote(str(w.path.with_name(history.ARCHIVE)))}")(w)


# Opening an archive is slow, so each question covers several series.
_OF_AN_ARCHIVE = {
    line: _of_the_archive(line)
    for line in (
        _BY_EVERY_STRATUM,
        f"score --variable bearing --variable shower --variable two_days --variable {shlex.quote(ODD_VARIABLE)} "
        "--group-by lead,regime --scores me,rmse",
        "score --model single --model warning --variable precip --scores hits,misses,far",
        "score --model words --model types --scores pc,hss",
        "score --model pop --model outlook --model risk --model ensemble --scores brier",
        "score --model ensemble --model quantiles --interval 0.8 --scores coverage,interval_score",
    )
}
PUBLISHED = ("snapshot", "summary", "archive")


def ask_published(kind: str, folder: Path, strict=False):
    questions, file = {
        "snapshot": (_OF_A_SNAPSHOT, history.SNAPSHOT),
        "summary": (_OF_A_SUMMARY, history.SUMMARY),
        "archive": (_OF_AN_ARCHIVE, "absent.duckdb"),
    }[kind]
    return ask(questions, Warehouse(folder / file), strict)
