"""Independent component analysis."""

from edgeclean.kernels.reference.ica.fastica import FastICA as FastICA
from edgeclean.kernels.reference.ica.online import OnlineExtractor as OnlineExtractor
from edgeclean.kernels.reference.ica.separation import ConstrainedICA as ConstrainedICA
from edgeclean.kernels.reference.ica.separation import Infomax as Infomax
