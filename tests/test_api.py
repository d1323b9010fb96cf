"""The public Python API."""

from pathlib import Path

import pandas as pd
import pytest

import reserve
from tests.support import GAT, PLAN, data


def test_a_path_gives_what_the_command_gives():
    result = reserve.compute(Path(PLAN), table="gat51m", rate="4%")
    assert result.to_dict() == data(f"compute {{}} {GAT}", PLAN)
    assert result.reserves.set_index("confidence").required[0.99] == pytest.approx(129225.05)
    assert result.worksheet.cumulant_1.sum() == pytest.approx(result.mean)


def test_frames_and_files_make_one_portfolio():
    frame = pd.DataFrame({"Age": [70, 80], "Annual Pension": [1000, 500], "mode": "annual"})
    result = reserve.compute([frame, PLAN], table="gat51m", rate=0.04, by="mode", confidence=0.9)
    assert list(result.groups.group) == ["annual", "monthly"]
    assert list(result.groups["mean"]) == pytest.approx([8945.33 + 2908.565, 90507.67], abs=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rate": 4}, "write 0.04"),
        ({"rate": "3,125%"}, "decimal point"),
        ({"rate": 0, "by": ["age", "mode"]}, "one value"),
        ({"rate": 0, "no_check": "false"}, "True or False"),
        ({"rate": 0, "valuation_date": pd.NaT}, "not a date"),
        ({"rate": 0, "digests": False}, "no option"),
        ({"rate": 0, "metod": "exact"}, "Did you mean 'method'"),
        ({"rate": 0, "method": "best"}, "not one of"),
    ],
)
def test_bad_options_raise_input_error(options, words):
    with pytest.raises(reserve.InputError, match=words):
        reserve.compute(PLAN, table="gat51m", **options)


def test_the_public_names():
    assert sorted(reserve.__all__) == ["InputError", "Result", "__version__", "compute"]
