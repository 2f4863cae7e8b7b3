import numpy as np
import pytest

from warehouse.model.time_ranges import Range, ways


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("subtracting", [True, False])
def test_every_way_covers_each_hour_of_its_range_once_and_no_other(seed, subtracting):
    rng, found = np.random.default_rng(seed), 0
    ranges = {Range(*sorted(map(int, rng.choice(13, 2, replace=False)))) for _ in range(20)}
    for wanted in (Range(start, end) for end in range(13) for start in range(end)):
        for way in ways(wanted, ranges, subtracting):
            covered, found = np.zeros(12), found + 1
            for (start, end), sign in way:
                covered[start:end] += sign
            assert covered.tolist() == [wanted.start <= hour < wanted.end for hour in range(12)]
            assert all(one in ranges and (subtracting or sign == 1) for one, sign in way)
    assert found >= len(ranges)


def test_the_range_itself_comes_first_and_a_chain_is_never_crowded_out():
    hours = [Range(hour, hour + 1) for hour in range(12)]
    found = ways(Range(0, 12), [*hours, *(Range(h, h + 3) for h in range(10)), Range(0, 12)], subtracting=True)
    assert found[0] == ((Range(0, 12), 1),)
    assert tuple((hour, 1) for hour in hours) in found
