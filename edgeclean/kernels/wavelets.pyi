# Typed by their twins. tests/kernels/test_interface.py holds the two to one interface.
from edgeclean.kernels.reference import Dwt as Dwt
from edgeclean.kernels.reference import Swt as Swt
from edgeclean.kernels.reference import sure_shrink as sure_shrink
