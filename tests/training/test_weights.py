"""The weights on disk, which need no PyTorch."""

import json

import numpy as np
import pytest

from edgeclean.kernels.adaptive import FEATURES, built_in_layers
from training import weights


def test_the_built_in_weights_are_the_trained_ones():
    trained, built_in = weights.load(weights.SHIPPED), built_in_layers()
    assert all(np.array_equal(trained[name], layer) for name, layer in built_in.items())
    assert weights.BUILT_IN.read_text() == weights.as_c(trained)
    assert 2 * sum(layer.size for layer in built_in.values()) < 256_000


def rewritten(path, about, **layers):
    content = dict(np.load(weights.SHIPPED))
    content["about"] = json.dumps(json.loads(str(content["about"])) | about)
    np.savez(path, **content | layers)
    return path


def test_features_are_found_by_name_after_the_table_has_changed(tmp_path):
    """These weights had one feature in place of the first two, and the bias is still last."""
    (_, first), (_, second), *rest = FEATURES.items()
    embed, new = np.load(weights.SHIPPED)["embed"], first + second
    about = {"features": {"dropped": 3, **dict(rest)}}
    loaded = weights.load(rewritten(tmp_path / "old.npz", about, embed=embed[new - 3 :]))["embed"]
    assert not loaded[:new].any()
    assert np.array_equal(loaded[new:], built_in_layers()["embed"][new:])


@pytest.mark.parametrize(
    ("about", "layers", "cause"),
    [({"format": 2}, {}, "of format 1"), ({}, {"label": np.zeros((5, 8), "u2")}, "label is")],
)
def test_weights_that_do_not_fit_are_refused(tmp_path, about, layers, cause):
    with pytest.raises(ValueError, match=cause):
        weights.load(rewritten(tmp_path / "other.npz", about, **layers))
