import numpy as np
import pytest
from helpers import BLINK_RECORDING, CYTON, simulate, write_gui_text

import edgeclean


@pytest.fixture
def path(tmp_path):
    return write_gui_text(tmp_path / "a recording.txt", simulate(1).recorded)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: (text + "250, 61.2, 4").encode(),
    ],
)
def test_reads_the_eeg_however_the_file_was_saved(path, resave):
    path.write_bytes(resave(path.read_text()))
    recording = edgeclean.read(path)
    assert (recording.rate, recording.channels) == (250, list(CYTON))
    assert np.abs(recording.samples - simulate(1).recorded).max() < 0.0051


def test_a_missing_rate_is_asked_for_not_guessed(path):
    path.write_text(path.read_text().replace("%Sample Rate = 250 Hz\n", ""))
    with pytest.raises(ValueError, match="does not state its sampling rate"):
        edgeclean.read(path)
    assert edgeclean.read(path, rate=125).rate == 125


def test_a_broken_line_is_named(path):
    path.write_text(path.read_text().replace("\n7, ", "\n7, x"))
    with pytest.raises(ValueError, match="line 13"):
        edgeclean.read(path)


def test_three_generations_of_the_guis_sample_agree(data_folder):
    newest = data_folder / BLINK_RECORDING
    expected = edgeclean.read(newest).samples
    assert (expected.shape, expected[0, 0]) == ((8, 22490), 61379.36)
    for name in ("OpenBCI_GUI-v5-", "OpenBCI-sampleData-1-"):
        older = newest.with_name(f"{name}blinks-jawClench-alpha.txt")
        assert np.array_equal(edgeclean.read(older).samples, expected)
