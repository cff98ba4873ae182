"""Reading text recordings, beside pandas."""

import pandas as pd
import plan
import pytest
from timing import in_turns, measure_of

import edgeclean


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
def test_reading(figures, hour_long, suffix):
    """pandas has its defaults, which may round a number's last bit wrongly."""
    path = hour_long(suffix)
    measures = {
        ("time", suffix, plan.USUAL): measure_of(lambda: edgeclean.read(path)),
        ("peer", suffix, "pandas", 0): measure_of(lambda: pd.read_csv(path, comment="%")),
    }
    figures |= in_turns(measures, 11)
