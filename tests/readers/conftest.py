import shlex

import pytest


@pytest.fixture
def table(write):
    """Write a text in which `|` separates lines."""
    return lambda text, name="t.csv": write(name, text.replace("|", "\n") + "\n")


@pytest.fixture
def stored(cli):
    """Columns of a view, as tuples in order. A time is text, to the minute."""

    def stored(columns, view="observations"):
        names = columns.split()
        items = (f"strftime({name}, '%Y-%m-%d %H:%M') AS {name}" if name.endswith("_time") else name for name in names)
        rows = cli.json("sql", f"SELECT {', '.join(items)} FROM {view} ORDER BY ALL")
        return [tuple(row.values()) if len(names) > 1 else row[names[0]] for row in rows]

    return stored


@pytest.fixture
def follow(cli):
    """Load; if that is refused, run the command that the refusal suggests. Give its words, without the file's."""

    def follow(kind, path, *options):
        if (result := cli("load", kind, path, *options)).code == 0:
            return []
        assert result.err.count("\n  warehouse load ") == 1, result.err
        words = shlex.split(result.err.partition("\n  warehouse ")[2])
        assert words[:3] == ["load", kind, str(path)]
        assert words[-2:] == ["--db", str(cli.db)]
        cli.ok(*words[:-2])
        return words[3:-2]

    return follow
