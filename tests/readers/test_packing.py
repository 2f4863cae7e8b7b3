"""Archives and compressed files load as what they hold, and formats that are not read are refused by name."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import polars as pl
import pytest

from warehouse import limits
from warehouse.readers.formats.packing import _zstd

A, B = b"station,time,value\nA,2024-05-01,1\n", b"station,time,value\nB,2024-05-01,2\n"


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        member = tarfile.TarInfo("../../a.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


PACKINGS = {
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": _zstd().compress,
    "zip": lambda content: zipped(**{"data/a.csv": content}),
    "tar.gz": lambda content: gzip.compress(tarred(content)),
    "zip.gz": lambda content: gzip.compress(zipped(**{"a.csv.xz": lzma.compress(content)})),
}


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("suffix", PACKINGS)
def test_a_packed_file_loads_and_leaves_nothing_behind(cli, save, stored, suffix, tmp_path):
    path = save(f"a.csv.{suffix}", PACKINGS[suffix](A))
    cli.ok("load", "forecasts", path)
    assert stored("model station value", "forecasts") == [("a", "A", 1)]
    assert str(path) in cli.json("loads")[0]["files"]
    assert {own.name for own in tmp_path.iterdir()} == {path.name, cli.db.name}


@pytest.mark.parametrize("suffix", PACKINGS)
def test_one_that_was_cut_short_is_refused(cli, save, suffix):
    whole = PACKINGS[suffix](A + b"".join(b"S%d,2024-05-01,%d\n" % (n, n * n) for n in range(3000)))
    assert "damaged or incomplete" in cli.error("load", "observations", save(f"a.{suffix}", whole[:-200]))


def test_any_format_can_be_packed(cli, save, stored):
    pl.read_csv(A).write_parquet(data := io.BytesIO())
    cli.ok("load", "observations", save("both.zip", zipped(**{"a.parquet": data.getvalue(), "b.csv": B})))
    assert stored("station value") == [("A", 1), ("B", 2)]


def test_an_archive_s_data_is_loaded_without_its_documents(cli, save, stored):
    members = {"a.csv": A, "b.csv": B, "README.txt": b"Read me", "metadata_sites.csv": b"station,lat,lon\nA,1,2\n"}
    path = save("all.zip", zipped(**members))
    assert "README.txt" in cli.ok("load", "observations", path).err
    cli.ok("load", "stations", path)
    assert stored("station value") == [("A", 1), ("B", 2)]
    assert stored("station lat", "stations") == [("A", 1), ("B", None)]


def test_sheet_chooses_among_its_files(cli, save, stored):
    path = save("all.zip", zipped(**{"in/a.csv": A, "in/b.csv": B}))
    assert "in/a.csv, in/b.csv" in cli.error("load", "observations", path, "--sheet", "c*")
    cli.ok("load", "observations", path, "--sheet", "b*")
    assert stored("station") == ["B"]


def test_a_message_names_the_archive_and_the_member(cli, save):
    path = save("all.zip", zipped(**{"a.csv": A + b"A,never,3\n"}))
    assert f"{path}[a.csv], row 3" in cli.error("load", "observations", path)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ({"UNPACKED_BYTES": 1000, "UNPACKED_RATIO": 2}, bz2.compress(A * 1000), "limit of 1,000 bytes"),
        ({"UNPACKED_FILES": 1}, zipped(a=A, b=B), "the limit is 1"),
        ({"UNPACKED_DEPTH": 1}, bz2.compress(bz2.compress(A)), "1 times over"),
    ],
    ids=["bytes", "files", "depth"],
)
def test_the_limits(cli, save, monkeypatch, limit, content, message):
    for name, value in limit.items():
        monkeypatch.setattr(limits, name, value)
    assert message in cli.error("load", "observations", save("packed", content))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"BUFR\x00\x01\x10\x04" + bytes(300), ("BUFR", "pdbufr")),
        (b"ISMD01 ABCD 010000\r\r\nBUFR\x00\x01\x10\x03" + bytes(300), ("BUFR", "pdbufr")),
        (gzip.compress(b"RDX3\nX\n" + bytes(40)), ("R data", "write.csv")),
        (lzma.compress(b"X\n\x00\x00\x00\x03" + bytes(40)), ("R data", "write.csv")),
        (b"ARROW1\x00\x00" + bytes(40), ("Arrow", "Parquet")),
        (b"ZDSS" + bytes(40), ("HEC-DSS", "CSV")),
        (b"<!DOCTYPE html><html>Not found</html>", ("web page", "CSV")),
        (b'<?xml version="1.0"?><reports/>', ("XML", "CSV")),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_known_format_is_refused_with_the_way_to_a_table(cli, save, content, words):
    message = cli.error("load", "observations", save("data.csv", content))
    assert all(word in message for word in words)


def test_folders_in_an_archive_give_columns_as_they_do_outside(cli, save, stored):
    pl.read_csv(A).write_parquet(data := io.BytesIO())
    parts = {f"runs/model={name}/part.parquet": data.getvalue() for name in ("gfs", "ifs")}
    cli.ok("load", "forecasts", save("runs.zip", zipped(**parts)))
    assert stored("model", "forecasts") == ["gfs", "ifs"]
