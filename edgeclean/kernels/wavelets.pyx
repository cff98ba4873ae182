# cython: auto_pickle=False, embedsignature=True
"""Wavelet transforms and shrinkage, over csrc/wavelets/."""

from libc.string cimport memcpy

from edgeclean.kernels.common cimport (
    Kernel, as_float32, checked_floats, chosen_path, ec_path, floats, new_floats,
)

import numpy as np

from edgeclean.core.arrays import check_shape, check_size
from edgeclean.kernels import checks

cdef extern from "edgeclean.h" nogil:
    ctypedef struct ec_wavelet_config:
        int channels, samples, level, taps
        const float *filter_bank
        ec_path path

    ctypedef struct ec_swt
    size_t ec_swt_size(const ec_wavelet_config *)
    ec_swt *ec_swt_init(void *, const ec_wavelet_config *)
    int ec_swt_band_length(const ec_swt *)
    void ec_swt_forward(ec_swt *, const float *, float *)
    void ec_swt_inverse(ec_swt *, const float *, float *)

    ctypedef struct ec_dwt
    size_t ec_dwt_size(const ec_wavelet_config *)
    ec_dwt *ec_dwt_init(void *, const ec_wavelet_config *)
    int ec_dwt_band_length(const ec_dwt *, int)
    void ec_dwt_forward(ec_dwt *, const float *, float *)
    void ec_dwt_inverse(ec_dwt *, const float *, float *)

cdef extern from "wavelets/wavelet.h" nogil:
    float ec_sure_shrink_by(float *, int, float, bint)


cdef class WaveletKernel(Kernel):
    cdef ec_wavelet_config config
    cdef object filter_bank
    cdef readonly int channels, samples, level

    def __cinit__(self, channels, samples, wavelet, level):
        self.channels, self.samples = check_size(channels, samples)
        self.filter_bank = as_float32(checks.check_wavelet(wavelet, level).filter_bank)
        self.level = level
        self.config = ec_wavelet_config(
            channels, samples, level, self.filter_bank.shape[1], floats(self.filter_bank),
            chosen_path(),
        )


cdef class Swt(WaveletKernel):
    """The stationary transform, as pywt.swt(..., trim_approx=True).

    The input is first mirrored at its end up to a multiple of 2**level, and the bands keep that
    length. They come as one array: (level + 1, channels, length).
    """

    cdef ec_swt *kernel
    cdef tuple shape

    def __cinit__(self, channels, samples, wavelet, level):
        self.kernel = ec_swt_init(self.reserve(ec_swt_size(&self.config)), &self.config)
        self.shape = (self.level + 1, self.channels, ec_swt_band_length(self.kernel))

    def forward(self, x):
        """An array of bands: [approximation, coarsest detail, ..., finest detail]."""
        x = checked_floats("x", x, self.channels, self.samples)
        coefficients = new_floats(self.shape)
        cdef float *x_at = floats(x)
        cdef float *coefficients_at = floats(coefficients)
        with nogil:
            ec_swt_forward(self.kernel, x_at, coefficients_at)
        return coefficients

    def inverse(self, coefficients):
        coefficients = as_float32(check_shape("coefficients", coefficients, *self.shape))
        x = new_floats((self.channels, self.samples))
        cdef float *x_at = floats(x)
        cdef float *coefficients_at = floats(coefficients)
        with nogil:
            ec_swt_inverse(self.kernel, coefficients_at, x_at)
        return x


cdef class Dwt(WaveletKernel):
    """The decimated transform, as pywt.wavedec(..., mode="symmetric"): a list of bands."""

    cdef ec_dwt *kernel
    cdef list lengths
    cdef object packed

    def __cinit__(self, channels, samples, wavelet, level):
        self.kernel = ec_dwt_init(self.reserve(ec_dwt_size(&self.config)), &self.config)
        self.lengths = [ec_dwt_band_length(self.kernel, band) for band in range(self.level + 1)]
        self.packed = new_floats(self.channels * sum(self.lengths))

    def forward(self, x):
        """A list of bands: [approximation, coarsest detail, ..., finest detail]."""
        x = checked_floats("x", x, self.channels, self.samples)
        packed = new_floats(len(self.packed))
        cdef float *x_at = floats(x)
        cdef float *packed_at = floats(packed)
        with nogil:
            ec_dwt_forward(self.kernel, x_at, packed_at)
        bands, start = [], 0
        for length in self.lengths:
            stop = start + self.channels * length
            bands.append(packed[start:stop].reshape(self.channels, length))
            start = stop
        return bands

    def inverse(self, coefficients):
        checks.check_band_count(coefficients, len(self.lengths))
        cdef float *packed_at = floats(self.packed)
        cdef Py_ssize_t length, at = 0
        for band, length in zip(coefficients, self.lengths):
            band = checked_floats("a band", band, self.channels, length)
            memcpy(packed_at + at, floats(band), self.channels * length * sizeof(float))
            at += self.channels * length
        x = new_floats((self.channels, self.samples))
        cdef float *x_at = floats(x)
        with nogil:
            ec_dwt_inverse(self.kernel, packed_at, x_at)
        return x


def sure_shrink(x, deviations, bint capped):
    """Each row shrunk at the threshold of least estimated risk, and those thresholds."""
    shrunk = np.array(check_shape("x", x, None, None), np.float32, order="C")
    levels = np.array(check_shape("deviations", deviations, len(shrunk)), np.float32)
    cdef Py_ssize_t row, rows = len(shrunk)
    cdef int samples = shrunk.shape[1]
    cdef float *shrunk_at = floats(shrunk)
    cdef float *levels_at = floats(levels)
    with nogil:
        for row in range(rows):
            levels_at[row] = ec_sure_shrink_by(
                shrunk_at + row * samples, samples, levels_at[row], capped
            )
    return shrunk, levels
