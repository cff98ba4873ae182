"""A paragraph for a paper's methods section, true of one run."""

from edgeclean.core.provenance import Provenance
from edgeclean.report.study import Study

ADAPTIVE = (
    "It learns the scalp maps of three ocular sources from the recording, estimates each with a "
    "minimum-variance beamformer whose gain is set by a recurrent network (weights {weights}), and "
    "subtracts them only where the eyes are active."
)


def paragraph(study: Study) -> str:
    """Of the study's first method."""
    done, info = study.info.provenance, study.info
    signal = f"{len(info.channels)} channel{'s' * (len(info.channels) > 1)} at {info.rate_hz:g} Hz"
    if done.method == "none":
        sentences = [f"The EEG ({signal}) passed through edgeclean {done.edgeclean} uncorrected."]
    else:
        options = ", ".join(f"{key}={value}" for key, value in done.options.items())
        changed_pct = 100 * study.removals[0].changed_samples / study.samples
        sentences = [
            f"Ocular artifacts were removed from the EEG ({signal}) with edgeclean "
            f"{done.edgeclean}, using its {done.method} method{f' ({options})' * bool(options)}.",
            ADAPTIVE.format(weights=done.weights) * bool(done.weights),
            _timing(done),
            f"The correction changed {changed_pct:.1f} % of the samples, and "
            f"{study.uncleaned_pct(0):.1f} % were flagged as not reliably cleaned.",
        ]
    return " ".join(filter(None, [*sentences, _filters(done)]))


def _timing(done: Provenance) -> str:
    ahead = f"each sample was corrected with {done.delay_s:.2g} s of look-ahead"
    saved = " It started from maps that were saved earlier." * done.saved_wearer
    if done.offline and done.weights:
        first = "A first pass learned the maps from the whole recording"
        return f"{first}, and in a second {ahead}.{saved}"
    return f"As in real time, {ahead}.{saved}"


def _filters(done: Provenance) -> str:
    if not done.is_filtered:
        return "edgeclean applied no filter and did not change the reference."
    parts = (
        ["a four-pole Butterworth band-pass of {:g}-{:g} Hz".format(*done.band_pass_hz)]
        if done.band_pass_hz
        else []
    )
    parts += [f"a notch at {hz:g} Hz (4 Hz wide)" for hz in done.notch_hz]
    phase = "forwards and backwards (zero phase)" if done.offline else "forwards only (causal)"
    return f"The signal was then filtered with {' and '.join(parts)}, applied {phase}."
