"""The shortcut for short texts gives what hashing gives."""

import pytest

from reserve.inputs import arrow


@pytest.mark.parametrize("usual", [["M", "F"], ["65", "70", "é"], ["65", "100", "7"], ["", "MF"]])
@pytest.mark.parametrize("late", [[], ["X"], ["99"], ["", "123"]])
def test_distinct_finds_a_text_that_comes_late(usual, late):
    rows = usual * 6000 + late
    texts, codes = arrow.distinct(arrow.from_texts(rows))
    assert texts.to_pylist() == list(dict.fromkeys(rows))
    assert [texts[code].as_py() for code in codes[-10:]] == rows[-10:]
