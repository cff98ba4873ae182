"""training/ is in no installed package. It goes last, so that it shadows no installed edgeclean."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))
