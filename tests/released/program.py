"""A user's program, written against release d50842f. It uses the whole public Python interface.

Never change what it calls: it passes on that release, and must pass on every later one.
"""

import dataclasses
import sys
from pathlib import Path

import mne
import numpy as np

import edgeclean
from edgeclean import kernels

STORED = Path(sys.argv[1])
RATE, NAMES = 250, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
OPTIONS = {
    "adaptive": {},
    "ica-vote": {"published": False, "ica": "fastica", "flags": 4},
    "ica-kurtosis": {"published": False, "rule": "z", "action": "divide"},
    "scica": {
        "published": False,
        "maps": "montage",
        "constraint": "soft",
        "angle_deg": 10,
        "wavelet": "coif3",
    },
    "dwt-zone": {"published": False, "wavelet": "db7", "threshold_uv": None},
    "swt-sure": {"published": False, "extent": "zones", "wavelet": "coif3"},
    "none": {},
}

random, times_s = np.random.default_rng(0), np.arange(12 * RATE) / RATE
blinks = sum(np.exp(-0.5 * ((times_s - at_s) / 0.06) ** 2) for at_s in (3, 6, 9))
brain = random.normal(0, 6, (8, len(times_s)))
x = 20_000 + brain + np.outer([200, 200, 35, 35, 10, 10, 5, 5], blinks)

# Cleaning
assert isinstance(edgeclean.__version__, str)
for method, options in OPTIONS.items():
    result = edgeclean.clean(samples=x, rate=RATE, channels=NAMES, method=method, **options)
    assert isinstance(result, edgeclean.Result) and result.samples.shape == x.shape
    assert bool(result.zones) == (method != "none")

result = edgeclean.clean(x, RATE, NAMES)
assert abs(result.samples[0, 6 * RATE] - 20_000) < 60
assert [zone.kind for zone in result.zones].count("blink") == 3
zone = next(zone for zone in result.zones if zone.start < 6 < zone.stop and zone.kind == "blink")
assert 150 < zone.size < 250
assert (
    zone
    == edgeclean.Zone(*dataclasses.astuple(zone)[:4])
    == edgeclean.Zone(start=zone.start, stop=zone.stop, kind="blink", size=zone.size)
)
assert edgeclean.Result(result.samples, result.zones).zones is result.zones

cleaner = edgeclean.Cleaner(
    rate=RATE, channels=NAMES, method="adaptive", delay=None, backend="native"
)
ready = cleaner.process(block=x)
assert cleaner.delay == 0.2 and ready.dtype == np.float64
assert cleaner.uncleaned.shape == (len(times_s) - 50,) and cleaner.uncleaned[0]
assert np.array_equal(np.hstack([ready, cleaner.flush()]), result.samples)
assert cleaner.pop_zones() == result.zones
assert edgeclean.Cleaner(RATE, 8, "adaptive", 0, "reference").process(x[:, :7]).shape == (8, 7)

raw = mne.io.RawArray(1e-6 * x, mne.create_info(NAMES, RATE, "eeg"), verbose=False)
assert "blink" in edgeclean.clean(raw).annotations.description

# Files and frames
recording = edgeclean.read(path=STORED / "recording.csv", rate=RATE, unit="uV")
assert isinstance(recording, edgeclean.Recording)
assert (recording.samples.shape, recording.rate, recording.channels) == ((8, 100), RATE, NAMES)
decoder = edgeclean.FrameDecoder()
frame, *_ = decoder.feed(data=b"?" + (STORED / "frames.bin").read_bytes())
assert isinstance(frame, edgeclean.Frame) and decoder.discarded_bytes == 1
assert (frame.sample, frame.rate, len(frame.samples), len(frame.aux)) == (0, RATE, 8, 0)
assert frame.time > 0 and len(frame.flags) == frame.samples.shape[1]

# Kernels
y = (np.eye(4) + 0.3) @ random.laplace(size=(4, 1024))
assert kernels.vector_path() in ("neon", "avx2", "portable")
ica = kernels.FastICA(
    channels=4, samples=1024, max_iter=200, tol=1e-4, seed=0, mode="deflation", contrast="cube"
)
ica = kernels.FastICA(4, 1024).fit(x=y, start=ica.fit(y).unmixing)
assert ica.converged and ica.rank == 4 and ica.iterations > 0
assert np.allclose(ica.mixing @ ica.unmixing, np.eye(4), atol=1e-3)
for kind in (kernels.Swt, kernels.Dwt):
    transform = kind(channels=4, samples=1024, wavelet="db4", level=3)
    assert np.allclose(transform.inverse(coefficients=transform.forward(x=y)), y, atol=1e-3)
assert kernels.Kurtosis(channels=4, window=1024).update(block=y).min() > 0.5
print("passed")
