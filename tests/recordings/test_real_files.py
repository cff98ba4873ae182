"""Public recordings, as their recorders wrote them."""

import mne
import numpy as np
import pytest
from helpers import BLINK_RECORDING

import edgeclean
from edgeclean.cli import main

# Channels, samples, rate, and the last value of the last channel.
TEXT = {
    "muse/data_2017-09-13-15.55.05.csv": (4, 30732, 256, 83.984),
    "openbci-gui/OpenBCI-RAW-2016-06-16_13-33-51.txt": (8, 35981, 250, 4951.43),
    "openbci-nottaris/EyeBlink-V1.txt": (8, 15923, 250, 0),
    "openbci-sd/OBCI-01.TXT": (8, 3282, 250, 0),
    "openbci-sd/OpenBCI-GUI-2024-01-24_16-28-32.txt": (8, 2841, 250, -187500.02235174447),
}
NO_RATE = {
    "openbci-gui/SDconverted-2014-10-22_17-39-29.txt": (8, 3471, 250, -133713.58),
}
EEG_CHANNELS = {
    "eegmmidb/S003R01_fixed.edf": 64,
    "formats/subsecond_starttime.edf": 3,
    "formats/test.bdf": 16,
    "formats/test.edf": 16,
    "formats/test_bdf_stim_channel.bdf": 3,
    "formats/test_generator.bdf": 1,
    "formats/test_generator.edf": 11,
    "formats/test_generator_datarec_generator_2.bdf": 1,
    "formats/test_subsecond.edf": 1,
    "formats/test_utf8.edf": 1,
    "formats/test_utf8_annotations.edf": 10,
    "openbci-daisy-bdf/multiple_annotation_chans.bdf": 13,
}


@pytest.mark.parametrize("name", TEXT | NO_RATE)
def test_text_recordings(data_folder, name):
    path = data_folder / "data" / name
    if name in NO_RATE:
        with pytest.raises(ValueError, match="--rate"):
            edgeclean.read(path)
    found = edgeclean.read(path, rate=250 if name in NO_RATE else None)
    assert (*found.samples.shape, found.rate, found.samples[-1, -1]) == (TEXT | NO_RATE)[name]


def test_three_generations_of_the_guis_sample_agree(data_folder):
    newest = data_folder / BLINK_RECORDING
    expected = edgeclean.read(newest).samples
    assert (expected.shape, expected[0, 0]) == ((8, 22490), 61379.36)
    for name in ("OpenBCI_GUI-v5-", "OpenBCI-sampleData-1-"):
        older = newest.with_name(f"{name}blinks-jawClench-alpha.txt")
        assert np.array_equal(edgeclean.read(older).samples, expected)


@pytest.mark.parametrize("name", EEG_CHANNELS)
def test_edf_and_bdf_agree_with_mne_and_copy_exactly(data_folder, tmp_path, name):
    path = data_folder / "data" / name
    found = edgeclean.read(path)
    raw = mne.io.read_raw(path, include=found.channels, verbose="error")
    assert (len(found.channels), found.rate) == (EEG_CHANNELS[name], raw.info["sfreq"])
    assert np.abs(found.samples - 1e6 * raw.get_data()).max() < 1e-6
    copy = tmp_path / path.name
    assert main(["clean", str(path), "-o", str(copy), "--method", "none"]) == 0
    assert copy.read_bytes()[244:] == path.read_bytes()[244:]  # a count of -1 records is mended
