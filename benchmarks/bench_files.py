"""Reading text recordings, beside pandas."""

import pandas as pd
import plan
import pytest

import edgeclean


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
def test_edgeclean(median_s, figures, hour_long, suffix):
    path = hour_long(suffix)
    figures["time", suffix, plan.USUAL] = median_s(lambda: edgeclean.read(path), rounds=5)


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
def test_pandas(median_s, figures, hour_long, suffix):
    """With its defaults, which may round a number's last bit wrongly."""
    path = hour_long(suffix)
    figures["peer", suffix] = median_s(lambda: pd.read_csv(path, comment="%"), rounds=5)
