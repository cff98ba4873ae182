import numpy as np
import pytest
from helpers import CYTON, simulate
from tolerances import ADAPTIVE, assert_close

from edgeclean.kernels.adaptive import AdaptiveFilter, built_in_layers

torch = pytest.importorskip("torch", reason="needs PyTorch: make test-training")

from training import held_out, run, weights  # noqa: E402
from training.__main__ import main  # noqa: E402
from training.network import Network, first_state  # noqa: E402


@pytest.fixture
def network():
    network = Network()
    network.restore(built_in_layers())
    return network


def test_the_shipped_weights_go_through_pytorch_unchanged(network):
    assert weights.name_of(network.export()) == weights.name_of(built_in_layers())


def test_pytorch_gives_what_the_c_gives(network):
    trace = AdaptiveFilter(250, CYTON, 0.2).trace(simulate(20, eyes="everyday").recorded)
    trace = trace[trace["features"].any(axis=1)]
    features, beams = (torch.tensor(trace[name][None].copy()) for name in ("features", "beams"))
    with torch.no_grad():
        sources, logits, _ = network(features, beams, first_state(1))
    assert np.abs(trace["sources"]).max() > 100
    assert_close(sources[0, -1].numpy().T, np.concatenate(trace["sources"]), ADAPTIVE)
    assert_close(logits[0].sigmoid().numpy(), trace["labels"], ADAPTIVE)


@pytest.fixture
def train(data_folder, tmp_path, monkeypatch):
    """Tiny runs, on two people of each study."""
    for study, patterns in {
        "eegmat": ("Subject0*_1.edf", "Subject11_1.edf"),
        "eegmmidb": ("S004R02.edf", "S038R02.edf"),
        "children": ("control_v107.mat", "control_v108.mat"),
    }.items():
        (tmp_path / study).mkdir()
        for path in (
            p for pattern in patterns for p in (data_folder / "data" / study).glob(pattern)
        ):
            (tmp_path / study / path.name).symlink_to(path)
    for name in ("BATCH", "ROUND_STEPS", "ROUND_RECORDINGS"):
        monkeypatch.setattr(run, name, 2)
    monkeypatch.setattr(held_out, "RECORDINGS", 4)

    def train(name, *flags):
        main([str(tmp_path), "--output", str(tmp_path / name), *map(str, flags)])
        return weights.name_of(weights.load(tmp_path / name))

    return train


def test_a_seed_gives_the_same_weights_and_the_shipped_ones_stay(train, capsys):
    shipped = weights.SHIPPED.read_bytes(), weights.BUILT_IN.read_bytes()
    first = train("a.npz", "--rounds", 2)
    assert first == train("b.npz", "--rounds", 2) != train("c.npz", "--rounds", 2, "--seed", 1)
    assert "held out: " in capsys.readouterr().out
    assert (weights.SHIPPED.read_bytes(), weights.BUILT_IN.read_bytes()) == shipped
    with pytest.raises(SystemExit):
        train(weights.SHIPPED)
    assert "--ship" in capsys.readouterr().err


def test_a_run_goes_on_from_the_shipped_weights(train):
    start, shipped = ("--start", weights.SHIPPED), weights.name_of(built_in_layers())
    assert train("a.npz", *start, "--rounds", 0) == shipped != train("b.npz", *start, "--rounds", 1)


def test_a_stopped_run_goes_on_from_its_checkpoint(train, monkeypatch, capsys):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(run.Plan, "rate_in", lambda _, number: 1e-3 / (1 - number))
        train("a.npz", "--rounds", 2)
    capsys.readouterr()
    train("a.npz", "--rounds", 2)
    assert [line[:8] for line in capsys.readouterr().out.splitlines()[:2]] == [
        "going on",
        "round 2:",
    ]
