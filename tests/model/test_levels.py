import pytest

from warehouse.model.levels import Level


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("850hPa", ("pressure", 850, None)),
        ("85000 Pa", ("pressure", 850, None)),
        ("850-700 mb", ("pressure", 700, 850)),
        ("1.5 m", ("height", 1.5, None)),
        ("0 m", ("surface", None, None)),
        ("10-40 cm depth", ("depth", 0.1, 0.4)),
        ("depth 7 cm", ("depth", 0.07, None)),
        ("320 K", ("theta", 320, None)),
        ("hybrid 137", ("model", 137, None)),
        ("potentialVorticity 2e-06", ("potential_vorticity", 2e-6, None)),
        ("altitude -20 to 5 m", ("altitude", -20, 5)),
        ("Cloud base", ("cloud_base", None, None)),
        ("925", (None, 925, None)),
    ],
)
def test_a_level_is_read_and_printed_so_that_it_reads_the_same(text, level):
    assert Level.parse(text) == level
    assert Level.parse(str(Level(*level))) == level


@pytest.mark.parametrize("text", ["", "8-5-0", "depth 850 hPa", "12 or 13"])
def test_what_is_no_level_is_refused(text):
    with pytest.raises(ValueError, match=r"write it|cannot be in"):
        Level.parse(text)


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [
        ("850 hPa", "850", True),
        ("850 hPa", "850 m", False),
        ("1.5 m", "2 m", True),
        ("2 m", "10 m", False),
        ("0-0.1 m depth", "0-1 m depth", False),
        ("surface", "2 m", False),
    ],
)
def test_which_levels_agree(one, other, agree):
    assert Level.parse(one).agrees(Level.parse(other)) == Level.parse(other).agrees(Level.parse(one)) == agree
