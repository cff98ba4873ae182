import numpy as np
import pytest
from helpers import CYTON, gain_db, simulate

import edgeclean


@pytest.mark.parametrize("backend", ["native", "reference"])
def test_removes_simulated_eyes(backend):
    simulation = simulate(40)
    result = edgeclean.clean(simulation.recorded, 250, CYTON, backend=backend)
    assert gain_db(simulation, result.samples) > 8
    assert not np.array_equal(result.samples, simulation.recorded)
