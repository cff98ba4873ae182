"""One recording in each of the field's binary formats: Fp1 and Fp2, an ECG, and a cue at 2 s."""

import struct
from datetime import UTC, datetime

import mne
import numpy as np

NAMES, RATE, START_S = ["Fp1", "Fp2", "ECG"], 250, 1_700_000_000


def through_mne(path, samples):
    raw = mne.io.RawArray(samples * 1e-6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    raw.set_meas_date(datetime.fromtimestamp(START_S, UTC))
    raw.set_annotations(mne.Annotations(2, 0, "cue"))
    if path.suffix == ".fif":
        raw.set_montage("biosemi32", on_missing="ignore", verbose="error").save(
            path, verbose="error"
        )
    else:
        raw.export(path, verbose="error")


def gdf(path, samples):
    """Version 1.25, with records of a second."""
    count, records = len(samples), samples.shape[1] // RATE
    header = b"GDF 1.25" + b" " * 160 + b"2023111422132000" + struct.pack("<q", 256 * (count + 1))
    header += bytes(44) + struct.pack("<qIII", records, 1, 1, count)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 80 * count
    header += b"uV      " * count
    for layout, value in (("d", -1e6), ("d", 1e6), ("q", -(10**9)), ("q", 10**9)):
        header += struct.pack(f"<{layout}", value) * count
    header += b" " * 80 * count + struct.pack("<I", RATE) * count + struct.pack("<I", 5) * count
    data = np.rint(samples * 1000).astype("<i4").reshape(count, records, RATE).swapaxes(0, 1)
    events = b"\1" + RATE.to_bytes(3, "little") + struct.pack("<IIH", 1, 2 * RATE + 1, 769)
    path.write_bytes(header + bytes(32 * count) + data.tobytes() + events)


def xdf(path, samples, pause_s=0):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, name, kind, names, rate, value_type, rows):
        channels = "".join(
            f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in names
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(names)}"
            f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{value_type}"
            f"</channel_format><desc><channels>{channels}</channels></desc></info>"
        )
        key, data = (
            struct.pack("<I", number),
            b"".join(struct.pack("<Bd", 8, t) + v for t, v in rows),
        )
        return chunk(2, key + header.encode()) + chunk(
            3, key + struct.pack("<BI", 4, len(rows)) + data
        )

    times_s = 50 + np.arange(samples.shape[1]) / RATE
    times_s[RATE:] += pause_s
    rows = [(t, row.astype("<f4").tobytes()) for t, row in zip(times_s, samples.T, strict=True)]
    path.write_bytes(
        b"XDF:"
        + chunk(
            1, b"<info><version>1.0</version><datetime>2023-11-14T22:13:20+0000</datetime></info>"
        )
        + stream(1, "cues", "Markers", ["cue"], 0, "string", [(52 + pause_s, b"\1\3cue")])
        + stream(2, "motion", "ACC", ["a", "b", "c"], RATE, "float32", rows[:99])
        + stream(3, "headset", "EEG", NAMES, RATE, "float32", rows)
    )


WRITERS = {".vhdr": through_mne, ".set": through_mne, ".fif": through_mne, ".gdf": gdf, ".xdf": xdf}
