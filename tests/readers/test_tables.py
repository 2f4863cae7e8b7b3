"""Tables as people save them: encodings, separators, containers and layouts."""

import gzip
import json
from datetime import datetime

import pandas as pd
import polars as pl
import pytest

from tests.data import sample_files as samples
from warehouse import WarehouseError

HEADER = "station,valid_time,value\n"
DAY = datetime(2024, 1, 31)
PLAIN = HEADER + "{0}ø,2024-01-31,1.5\n{0}b,2024-01-31,-2.25\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
FORMS = {
    "utf8.csv": (PLAIN, "utf-8"),
    "bom.csv": (PLAIN, "utf-8-sig"),
    "utf16.txt": (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
    "utf16be.csv": ("\ufeff" + PLAIN, "utf-16-be"),
    "codepage.csv": (SEMICOLONS, "cp1252"),
    "tabs.tsv": (PLAIN.replace(",", "\t"), "utf-8"),
    "blanks.txt": (PLAIN.replace(",", "   "), "utf-8"),
    "semicolons.csv": (SEMICOLONS, "utf-8"),
    "zipped.csv.gz": (SEMICOLONS, "utf-16"),
    "title.csv": ("Rainfall, January 2024\n\n" + PLAIN, "utf-8"),
    "spreadsheet.csv": ("Rainfall,,\n,,\n" + PLAIN + ",,\n", "utf-8"),
    "comments.csv": ("# made by, hand, today\n# in Oslo\n" + PLAIN, "utf-8"),
    "gaps.csv": (PLAIN.replace("\n", "\n\n"), "utf-8"),
    "crlf.csv": (PLAIN.replace("\n", "\r\n"), "utf-8"),
    "padded.csv": (PLAIN.replace(",", " ,  ").replace("\n", " \n"), "utf-8"),
    "unended.csv": (PLAIN.rstrip(), "utf-8"),
    "names.csv": (PLAIN.replace(HEADER, "SID,ValidDate,OBSERVATION\n"), "utf-8"),
}


def observed(w):
    return dict(w.sql("SELECT station, value FROM observations").rows())


def test_text_in_every_form_reads_alike(w, tmp_path, caplog):
    for name, (text, encoding) in FORMS.items():
        data = text.format(name).encode(encoding)
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    w.load("observations", [tmp_path / name for name in FORMS], variable="t")
    assert observed(w) == {name + end: value for name in FORMS for end, value in (("ø", 1.5), ("b", -2.25))}
    assert w.sql("SELECT DISTINCT valid_time FROM observations").item() == DAY
    assert any("codepage.csv" in note and "1252" in note for note in caplog.messages)


def test_encoding_names_another_code_page(w, tmp_path):
    (tmp_path / "o.csv").write_bytes((HEADER + "Москва,2024-01-31,1\n").encode("cp1251"))
    w.load("observations", tmp_path / "o.csv", encoding="cp1251")
    assert observed(w) == {"Москва": 1}


@pytest.mark.parametrize(("decimal", "cell"), [(",", "1,234"), (".", "1.234")])
def test_decimal_settles_the_mark(w, write, decimal, cell):
    w.load("observations", write("o.csv", f"station;valid_time;value\na;2024-01-31;{cell}\n"), decimal=decimal)
    assert observed(w) == {"a": 1.234}


@pytest.mark.parametrize("name", ["gauges.xlsx", "gauges.json"])
def test_workbooks_and_json_load(w, tmp_path, name):
    w.load("observations", samples.WRITERS[name](tmp_path / name))
    assert w.sql("SELECT station, valid_time, value FROM observations ORDER BY ALL").rows() == samples.gauge_rows()
    if name.endswith("xlsx"):
        assert w.sql("SELECT DISTINCT units FROM observations").item() == "mm"


def test_json_lines_keep_ids_as_text_and_null_as_missing(w, write):
    rows = [{"station": s, "valid_time": "2024-01-31", "value": v} for s, v in (("007", 1), ("7", 2.5), ("c", None))]
    assert w.load("observations", write("o.jsonl", "\n".join(map(json.dumps, rows)))).missing == 1
    assert observed(w) == {"007": 1, "7": 2.5}


@pytest.mark.parametrize("name", ["o.xlsx", "o.json", "o.parquet", "o.csv.gz"])
def test_a_file_cut_short_is_refused_by_name(cli, db, tmp_path, name):
    path = tmp_path / name
    frame = pd.DataFrame({"station": [f"s{i}" for i in range(300)], "valid_time": "2024-01-31", "value": range(300)})
    match path.suffix:
        case ".xlsx":
            frame.to_excel(path, index=False)
        case ".json":
            frame.to_json(path, orient="records")
        case ".parquet":
            frame.to_parquet(path)
        case _:
            frame.to_csv(path, index=False)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert name in cli.error("load", "observations", path)
    assert not db.exists()


def test_the_sheet_is_named_like_the_kind_or_by_the_option(w, tmp_path):
    def sheet(station):
        return [["station", "date", "value"], [station, DAY, 1]]

    named = samples.write_workbook(tmp_path / "a.xlsx", {"Forecasts": sheet("f"), "Observations": sheet("o")})
    unnamed = samples.write_workbook(tmp_path / "b.xlsx", {"North": sheet("n"), "South": sheet("s")})
    lone = samples.write_workbook(tmp_path / "c.xlsx", {"Empty": [], "Data": sheet("d")})
    w.load("observations", [named, lone])
    with pytest.raises(WarehouseError, match="--sheet") as error:
        w.load("observations", unnamed)
    assert "South" in str(error.value)
    with pytest.raises(WarehouseError, match="West"):
        w.load("observations", unnamed, sheet="West")
    w.load("observations", unnamed, sheet="South")
    assert set(observed(w)) == {"o", "d", "s"}


@pytest.mark.parametrize(("given", "stations"), [("in", "abc"), ("in/[ab].csv", "ab"), ("in/*.csv", "abc")])
def test_folders_and_globs(w, write, tmp_path, given, stations):
    (tmp_path / "in").mkdir()
    for station in "abc":
        write(f"in/{station}.csv", f"{HEADER}{station},2024-01-31,1\n")
    w.load("observations", str(tmp_path / given))
    assert set(observed(w)) == set(stations)


def test_a_glob_that_matches_nothing_is_refused(cli, tmp_path):
    assert "*.csv" in cli.error("load", "observations", tmp_path / "*.csv")


def test_a_header_only_file_is_noted_and_the_batch_goes_on(w, write, caplog):
    assert w.load("observations", [write("none.csv", HEADER), write("o.csv", HEADER + "a,2024-01-31,1\n")]).added == 1
    assert "none.csv" in caplog.text


def test_a_column_per_model(w, write):
    path = write("p.csv", "date,gfs,ifs,obs\n2024-01-30,1,2,4\n2024-01-31,,7,5\n")
    w.load("pairs", path, map=["forecast=gfs,ifs"])
    assert w.score().select("model", "n", "me").rows() == [("gfs", 1, -3), ("ifs", 2, 0)]


def test_a_column_per_variable(w, write):
    w.load("observations", write("o.csv", "station,date,rain,wind\na,2024-01-31,1,2\n"), map=["value=rain,wind"])
    assert w.sql("SELECT variable, value FROM observations ORDER BY ALL").rows() == [("rain", 1), ("wind", 2)]


def test_with_a_column_per_lead_the_date_is_the_issue_time(w, write):
    w.load("forecasts", write("f.csv", "station,date,Day-1,Day-2,Day-7\na,2024-01-31,1,2,7\n"))
    rows = w.sql("SELECT issue_time, lead, value FROM forecasts ORDER BY lead").rows()
    assert rows == [(DAY, 24, 1), (DAY, 48, 2), (DAY, 168, 7)]


def test_the_usual_names_and_units_in_the_header(w, write):
    w.load("pairs", write("p.csv", "SID,validdate,LeadTime,FCST(mm),obs(mm)\na,2024-01-31,6,1,2\n"))
    rows = w.sql("SELECT station, valid_time, lead, forecast, observed, units FROM pairs").rows()
    assert rows == [("a", DAY, 6, 1, 2, "mm")]


def test_a_trace_is_wet_but_tiny(w, write):
    rows = "a,2024-01-31,T\nb,2024-01-31,trace\nc,2024-01-31,0\n"
    w.load("observations", write("o.csv", HEADER + rows), variable="rain", units="mm")
    assert observed(w) == {"a": 0.001, "b": 0.001, "c": 0}


def test_a_lone_outlying_code_is_pointed_out(w, write, caplog):
    values = [i % 9 / 2 for i in range(60)] + [999.0] * 3
    path = write("o.csv", HEADER + "".join(f"s{i},2024-01-31,{value}\n" for i, value in enumerate(values)))
    assert w.load("observations", path, variable="rain").added == 63
    assert any("--missing" in note and "999" in note for note in caplog.messages)
    caplog.clear()
    assert w.load("observations", path, variable="rain", missing="999").missing == 3
    assert max(observed(w).values()) == 4
    assert "--missing" not in caplog.text


def test_the_tampere_observations_load_as_they_are(w, real_data):
    path = real_data / "tampere" / "POP_3cat_2003.txt"
    table = pd.read_csv(path, sep=r"\s+").query("`obs(mm)` != 999")
    w.load("observations", path, missing="999.0")
    rows = w.sql("SELECT year(valid_time), month(valid_time), day(valid_time), value FROM observations ORDER BY ALL")
    assert rows.rows() == list(table.iloc[:, :4].itertuples(index=False, name=None))


def test_float32_is_widened_through_its_decimal_form(w, tmp_path):
    values = pl.Series([0.7, 0.1], dtype=pl.Float32)
    pl.DataFrame({"forecast": values, "observed": values}).write_parquet(tmp_path / "p.parquet")
    w.load("pairs", tmp_path / "p.parquet")
    assert w.sql("SELECT forecast, observed FROM pairs ORDER BY ALL").rows() == [(0.1, 0.1), (0.7, 0.7)]


def test_names_that_look_like_code_stay_text(w, tmp_path):
    names = ["x'); DROP TABLE t;--", "<script>", "=1+1", 'a "b", c']
    path = tmp_path / "it's.csv"
    pd.DataFrame({"station": names, "date": "2024-01-31", "forecast": 1, "observed": 2}).to_csv(path, index=False)
    w.load("pairs", path)
    assert set(w.sql("SELECT model, station FROM pairs").rows()) == {("it's", name) for name in names}
