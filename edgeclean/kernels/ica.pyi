# Typed by their twins. tests/kernels/test_interface.py holds the two to one interface.
from edgeclean.kernels.reference import ConstrainedICA as ConstrainedICA
from edgeclean.kernels.reference import FastICA as FastICA
from edgeclean.kernels.reference import Infomax as Infomax
from edgeclean.kernels.reference import OnlineExtractor as OnlineExtractor
