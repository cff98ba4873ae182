# cython: auto_pickle=False, embedsignature=True
"""The default method, over csrc/adaptive/. adaptive.pyi documents it."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint16_t
from libc.string cimport memchr

from edgeclean.kernels.common cimport (
    Kernel, address, as_float32, chosen_path, ec_path, floats, new_floats, plain,
)

import numpy as np

from edgeclean.core import wearers
from edgeclean.core.arrays import MAX_CHANNELS, MAX_SAMPLES, check_count, check_shape
from edgeclean.core.hops import EVENT_KINDS, Findings, Hop
from edgeclean.core.zones import Event

cdef object uninitialised = np.empty, FLOAT64 = np.dtype(np.float64)
cdef object new_tuple = tuple.__new__  # a named tuple's own constructor is Python

cdef extern from "adaptive/adaptive.h" nogil:
    ctypedef bint cbool "bool"
    enum:
        EC_FRAME_RATE_HZ, EC_HOP_FRAMES, EC_WINDOW_FRAMES, EC_EYE_SOURCES, EC_NAMED_SOURCES
        EC_JUDGED_AGE, EC_VERTICAL_AGE, EC_HORIZONTAL_AGE, EC_HEADS, EC_FEATURES, EC_EMBEDDING
        EC_MEMORY, EC_TRUNK, EC_LABELS, EC_TAPS, EC_GAINS, EC_FILTERS, EC_EVENT_KINDS
        EC_MOST_SECTIONS, EC_MAX_CHANNELS
    const int *EC_HEAD_FRAMES
    ctypedef struct ec_cleaner
    ctypedef struct ec_cleaner_config:
        int channels
        float rate_hz, delay_s
        const char *const *names
        ec_path path
    ctypedef struct ec_weights:
        pass
    ctypedef struct ec_eye_event:
        float size_uv, age_frames
    ctypedef struct ec_hop:
        int64_t sample
        float overrun, vertical_uv, horizontal_uv
        cbool blink, closing
        ec_eye_event events[3]
    ctypedef struct ec_outputs:
        float *cleaned
        float *estimate
        cbool *unjudged
        ec_hop *hops
        float *trace
    const ec_weights ec_trained_weights
    const char *ec_trained_weights_name
    size_t ec_cleaner_size(const ec_cleaner_config *)
    ec_cleaner *ec_cleaner_init(void *, const ec_cleaner_config *)
    void ec_cleaner_run(ec_cleaner *, const float *, int, ec_outputs *)
    size_t ec_cleaner_wearer_size(const ec_cleaner *)
    void ec_cleaner_save_wearer(const ec_cleaner *, void *)
    int ec_cleaner_load_wearer(ec_cleaner *, const void *, size_t)
    int ec_cleaner_head(const ec_cleaner *)
    int ec_cleaner_lag(const ec_cleaner *)
    void ec_cleaner_spare(ec_cleaner *, int)
    void ec_cleaner_trust(ec_cleaner *)
    void ec_cleaner_use(ec_cleaner *, const ec_weights *)
    float ec_guess_maps(const char *const *, int, float *)
    int ec_design_private_filter(double, double (*)[6])

cdef extern from *:
    """
    typedef struct { const char *name; double value; } entry;
    #define NUMBER(name, value) {#name, value},
    static const entry numbers[] = {
    #include "adaptive/tuning.inc"
        {0}};
    #define FEATURE(name, count) {#name, count},
    static const entry features[] = {
    #include "adaptive/features.inc"
        {0}};
    """
    ctypedef struct entry:
        const char *name
        double value
    const entry *numbers
    const entry *features


cdef dict read_table(const entry *row, kind):
    table = {}
    while row.name:
        table[row.name.decode()] = kind(row.value)
        row += 1
    return table


FRAME_RATE_HZ, HOP, WINDOW = EC_FRAME_RATE_HZ, EC_HOP_FRAMES, EC_WINDOW_FRAMES
SOURCES, TAPS = EC_EYE_SOURCES, EC_TAPS
JUDGED_AGE, VERTICAL_AGE, HORIZONTAL_AGE = EC_JUDGED_AGE, EC_VERTICAL_AGE, EC_HORIZONTAL_AGE
HEAD_FRAMES = tuple([EC_HEAD_FRAMES[head] for head in range(<int>EC_HEADS)])
TUNING, FEATURES = read_table(numbers, float), read_table(features, int)
WEIGHTS_NAME = ec_trained_weights_name.decode()
LAYERS = {
    "embed": (EC_FEATURES + 1, EC_EMBEDDING),
    "recur": (EC_EMBEDDING + EC_MEMORY + 1, 4 * EC_MEMORY),
    "trunk": (EC_EMBEDDING + EC_MEMORY + 1, EC_TRUNK),
    "label": (EC_TRUNK + 1, EC_LABELS),
    "gains": (EC_HEADS, EC_TRUNK + 1, EC_GAINS),
    "filters": (EC_HEADS, EC_WINDOW_FRAMES, EC_FILTERS),
}


def built_in_layers():
    bits = np.frombuffer((<char *>&ec_trained_weights)[: sizeof(ec_weights)], np.uint16)
    values = (bits.astype(np.uint32) << 16).view(np.float32)
    parts = np.split(values, np.cumsum([np.prod(shape) for shape in LAYERS.values()])[:-1])
    return {name: part.reshape(shape) for (name, shape), part in zip(LAYERS.items(), parts)}


cdef list point_at(names, const char **pointers):
    """Returns the texts, which the caller keeps alive."""
    check_count("channels", len(names), MAX_CHANNELS)
    texts = [name.encode("ascii", "replace") for name in names]
    for channel, text in enumerate(texts):
        pointers[channel] = text
    return texts


def guess_maps(names):
    cdef const char *pointers[EC_MAX_CHANNELS]
    texts = point_at(names, pointers)
    guesses = new_floats((EC_NAMED_SOURCES, len(texts)))
    return guesses, ec_guess_maps(pointers, len(texts), floats(guesses))


def private_filter(double rate_hz):
    sections = np.empty((EC_MOST_SECTIONS, 6))
    return sections[: ec_design_private_filter(rate_hz, <double (*)[6]>address(sections))]


cdef class AdaptiveFilter(Kernel):
    cdef ec_cleaner *kernel
    cdef double rate_hz
    cdef object weights
    cdef readonly int channels, head, lag

    def __cinit__(self, rate_hz, names, delay_s, spared=(), wearer=None):
        cdef const char *pointers[EC_MAX_CHANNELS]
        texts = point_at(names, pointers)
        cdef ec_cleaner_config config = ec_cleaner_config(
            len(texts), rate_hz, delay_s, &pointers[0], chosen_path()
        )
        self.kernel = ec_cleaner_init(self.reserve(ec_cleaner_size(&config)), &config)
        self.channels, self.rate_hz = config.channels, rate_hz
        self.head, self.lag = ec_cleaner_head(self.kernel), ec_cleaner_lag(self.kernel)
        for channel in spared:
            ec_cleaner_spare(self.kernel, check_count("a row", channel, self.channels - 1, 0))
        if isinstance(wearer, wearers.OwnWearer):
            ec_cleaner_trust(self.kernel)
        if wearer is not None:
            if status := ec_cleaner_load_wearer(self.kernel, <const char *>wearer, len(wearer)):
                raise wearers.refusal(status, wearer, names)

    def save_wearer(self):
        wearer = bytearray(ec_cleaner_wearer_size(self.kernel))
        ec_cleaner_save_wearer(self.kernel, <char *>wearer)
        return bytes(wearer)

    def process(self, block):
        x = self.checked(block)
        return self.run(floats(x), x.shape[1])

    def coast(self, samples):
        return self.run(NULL, check_count("samples", samples, MAX_SAMPLES, 0))

    def use(self, layers):
        parts = [check_shape(name, layers[name], *shape).ravel() for name, shape in LAYERS.items()]
        self.weights = (as_float32(np.concatenate(parts)).view(np.uint32) >> 16).astype(np.uint16)
        ec_cleaner_use(self.kernel, <ec_weights *>address(self.weights))

    def trace(self, block):
        x = self.checked(block)
        row = np.dtype([
            ("features", "f4", (EC_FEATURES,)),
            ("beams", "f4", (EC_EYE_SOURCES, EC_WINDOW_FRAMES)),
            ("scales", "f4", (EC_EYE_SOURCES,)),
            ("sources", "f4", (EC_HOP_FRAMES, EC_EYE_SOURCES)),
            ("labels", "f4", (EC_LABELS,)),
            ("maps", "f4", (EC_EYE_SOURCES, self.channels)),
        ])
        rows = new_floats((self.most_hops(x.shape[1]), row.itemsize // sizeof(float)))
        cdef ec_outputs outputs = ec_outputs(NULL, NULL, NULL, NULL, floats(rows))
        ec_cleaner_run(self.kernel, floats(x), x.shape[1], &outputs)
        return rows.ravel()[: outputs.trace - floats(rows)].view(row)

    cdef checked(self, block):
        x = as_float32(block)
        if x.ndim != 2 or len(x) != self.channels:
            raise ValueError(f"block must be of shape ({self.channels}, n), not {x.shape}")
        return x

    cdef size_t most_hops(self, int samples) noexcept:
        return <size_t>(samples / self.rate_hz * (<int>EC_FRAME_RATE_HZ / <double>EC_HOP_FRAMES)) + 2

    cdef run(self, const float *x, int samples):
        estimate = new_floats((self.channels, samples))
        cdef ec_outputs outputs = ec_outputs(NULL, floats(estimate), NULL, NULL, NULL)
        cdef size_t hop_bytes = self.most_hops(samples) * sizeof(ec_hop)
        cdef ec_hop *hops = <ec_hop *>PyMem_Malloc(hop_bytes + samples)
        if not hops:
            raise MemoryError("no room for this block; pass shorter ones")
        cdef char *flags = <char *>hops + hop_bytes
        outputs.hops, outputs.unjudged = hops, <cbool *>flags
        try:
            with nogil:
                ec_cleaner_run(self.kernel, x, samples, &outputs)
            unjudged = np.frombuffer(flags[:samples], bool) if memchr(flags, 1, samples) else None
            return self.findings(plain(estimate, FLOAT64), unjudged, hops, outputs.hops - hops)
        finally:
            PyMem_Free(hops)

    cdef findings(self, estimate, unjudged, const ec_hop *hops, int count):
        cdef list steps = [], events = []
        cdef ec_hop hop
        cdef double end
        cdef int kind
        for hop in hops[:count]:
            end = <double>hop.sample - hop.overrun
            steps.append(
                new_tuple(Hop, (end, hop.vertical_uv, hop.horizontal_uv, hop.blink, hop.closing))
            )
            for kind in range(EC_EVENT_KINDS):
                if hop.events[kind].size_uv:
                    time_s = end / self.rate_hz - hop.events[kind].age_frames / <int>EC_FRAME_RATE_HZ
                    events.append(Event(time_s, EVENT_KINDS[kind], hop.events[kind].size_uv))
        return new_tuple(Findings, (estimate, unjudged, steps, events))
