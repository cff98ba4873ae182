# Typed by their twins. tests/kernels/test_interface.py holds the two to one interface.
from edgeclean.kernels.reference import SosFilter as SosFilter
from edgeclean.kernels.reference import smooth as smooth
