"""The interface that the C kernels and their reference share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from numpy.typing import ArrayLike

from edgeclean.core.arrays import Floats, check_choice
from edgeclean.kernels import native

if TYPE_CHECKING:
    from edgeclean.kernels import reference

BACKENDS = ("native", "reference")


class Backend(Protocol):
    """The module `kernels.native`, or `kernels.reference`."""

    @property
    def AdaptiveFilter(self) -> type[reference.AdaptiveFilter]: ...
    @property
    def ConstrainedICA(self) -> type[reference.ConstrainedICA]: ...
    @property
    def Dwt(self) -> type[reference.Dwt]: ...
    @property
    def FastICA(self) -> type[reference.FastICA]: ...
    @property
    def Infomax(self) -> type[reference.Infomax]: ...
    @property
    def Kurtosis(self) -> type[reference.Kurtosis]: ...
    @property
    def MutualInformation(self) -> type[reference.MutualInformation]: ...
    @property
    def OnlineExtractor(self) -> type[reference.OnlineExtractor]: ...
    @property
    def SosFilter(self) -> type[reference.SosFilter]: ...
    @property
    def Swt(self) -> type[reference.Swt]: ...
    @property
    def confine(self) -> Callable[[ArrayLike, ArrayLike, int], Floats]: ...
    @property
    def covariance(self) -> Callable[[ArrayLike, ArrayLike], Floats]: ...
    @property
    def detrend(self) -> Callable[[ArrayLike], Floats]: ...
    @property
    def deviation(self) -> Callable[[ArrayLike], Floats]: ...
    @property
    def excess_kurtosis(self) -> Callable[[ArrayLike], Floats]: ...
    @property
    def hard_threshold(self) -> Callable[[ArrayLike, ArrayLike], Floats]: ...
    @property
    def less_baseline(self) -> Callable[[ArrayLike, ArrayLike, int], Floats]: ...
    @property
    def limit(self) -> Callable[[ArrayLike, ArrayLike, ArrayLike], Floats]: ...
    @property
    def mean_square(self) -> Callable[[ArrayLike], Floats]: ...
    @property
    def mix(self) -> Callable[[ArrayLike, ArrayLike], Floats]: ...
    @property
    def otsu(self) -> Callable[[ArrayLike], Floats]: ...
    @property
    def slope(self) -> Callable[[ArrayLike, int], Floats]: ...
    @property
    def smooth(self) -> Callable[[ArrayLike, int], Floats]: ...
    @property
    def sure_shrink(self) -> Callable[[ArrayLike, ArrayLike, bool], tuple[Floats, Floats]]: ...


def backend_named(name: str) -> Backend:
    check_choice("backend", name, BACKENDS)
    if name == "native":
        return native
    from edgeclean.kernels import reference  # a board that never asks for it starts sooner

    return reference


class Tuning(NamedTuple):
    """The numbers of an `AdaptiveFilter`. methods/adaptive/tuning.py gives and explains them."""

    deflection_decay: float
    long_hops: float
    short_hops: float
    warm_up_hops: float
    outlier_ratio: float
    restart_share: float
    gross_ratio: float
    flat_ratio: float
    noisy_ratio: float
    loading: float
    sparse_loading: float
    map_error: float
    fault_share: float
    null_depth: float
    least_support: float
    most_support: float
    mask_floor: float
    saturation_ratio: float
    longest_hold: float
    leak: float
    ceiling: float
    zone_threshold: float
    zone_hops: float
