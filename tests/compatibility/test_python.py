"""The documented Python names, with their documented arguments, give what they gave."""

import numpy as np
import pytest

from hcs_hw import Config, HcsError, Model, dequantize, theory
from hcs_hw.model.amplitude import Reference
from hcs_hw.simulation import simulate

from .released import V1, read_json

CONFIG = Config(n=4, m=19, k=7, seed=1)
FRAMES = np.array([[900, -200, 35, 0], [-5, 60, -700, 410]])


def results():
    """Each call, by the name under which python.json has its result."""
    model = Model(config=CONFIG)
    bits = model.measure(frames=FRAMES)
    codes = model.recover(bits=bits)
    reference = Reference(level=400.0, scale=2.0)
    attached = reference.attach(values=FRAMES[:, :3], config=CONFIG)
    fitted = Reference.fitted(level=4e4, scale=2.0, config=CONFIG)
    return {
        "config": [model.config.n, model.config.m, model.config.k],
        "matrix": model.matrix(),
        "thresholds": model.thresholds,
        "boundaries": model.boundaries,
        "midpoints": model.midpoints,
        "measure": bits,
        "count": model.count(bits=bits),
        "recover": codes,
        "recover_kl": model.recover_kl(bits=bits),
        "quantize": model.quantize(frames=FRAMES),
        "dequantize": dequantize(model, bits),
        "denoised": dequantize(model=model, bits=bits, method="denoised"),
        "sparse": dequantize(model, bits, "midpoint", sparsity=2),
        "reference": [reference.level, reference.scale, fitted.level, fitted.scale],
        "attach": attached,
        "restore": reference.restore(
            model=model, bits=model.measure(attached), method="midpoint", sparsity=2, iterations=5
        ),
        "mismatch_rate": theory.mismatch_rate(x=[-0.5, 0.2]),
        "code_distribution": theory.code_distribution(model=model, x=0.2),
        "wrong_code_bound": theory.wrong_code_bound(model=model, x=0.2, code=1),
        "wrong_code_bound, printed": theory.wrong_code_bound(model, 0.2, 1, printed=True),
        "measurements_needed": theory.measurements_needed(model=model, x=0.1, risk=0.05),
        "measurements_needed, printed": theory.measurements_needed(model, 0.1, 0.05, printed=True),
        "hamming_bound": theory.hamming_bound(sigma=0.3),
        "hamming_tail_bound": theory.hamming_tail_bound(m=19, gamma=0.1),
        "embedding_measurements": [
            theory.embedding_measurements(n=1000, sparsity=10, epsilon=0.1, risk=0.01),
            theory.embedding_measurements(64, 4, 0.2, 0.05),
        ],
        "angular_bound": [
            theory.angular_bound(sigma=0.3, gamma=0.1, epsilon=0.05),
            theory.angular_bound(0.4, 0.1, 0.05),
        ],
        "quantized_error": theory.quantized_error(codes=codes, recovered=codes[::-1], k=7),
        "hamming_error": theory.hamming_error(bits=bits, other=bits[::-1]),
        "angular_error": theory.angular_error(frames=FRAMES, estimates=FRAMES[::-1]),
    }


def test_each_call_gives_its_stored_result():
    stored, found = read_json(V1 / "python.json"), results()
    assert found.keys() == stored.keys()
    for name, value in stored.items():
        assert np.asarray(found[name]) == pytest.approx(np.array(value), rel=1e-9), name


@pytest.mark.parametrize("method", ["biht", "biht-plain", "biht-box"])
def test_the_iterative_methods_give_near_frames_of_unit_norm(method):
    model = Model(CONFIG.replace(m=256, k=63))
    found = dequantize(model, model.measure(FRAMES), method=method, sparsity=3, iterations=50)
    assert np.linalg.norm(found, axis=1) == pytest.approx([1, 1])
    # The box holds each entry inside its cell, which may leave out zero.
    assert method == "biht-box" or np.count_nonzero(found, axis=1).max() <= 3
    assert theory.angular_error(FRAMES, found).max() < 0.1


def test_a_config_is_frozen_and_validated():
    changed = CONFIG.replace(k=15, name="other")
    assert (changed.n, changed.k, changed.name, CONFIG.k) == (4, 15, "other", 7)
    with pytest.raises((AttributeError, TypeError, ValueError)):
        changed.k = 3
    for keys in ({"n": 0}, {"made_up": 1}):
        with pytest.raises(HcsError):
            CONFIG.replace(**keys)


@pytest.mark.slow
def test_simulate_gives_the_models_bits_and_codes():
    model = Model(CONFIG.replace(m=8, k=3, lanes=1, multipliers=1))
    result = simulate(model, FRAMES, "amaranth")
    assert result.simulator == "amaranth"
    assert np.array_equal(result.bits, model.measure(FRAMES))
    assert np.array_equal(result.codes, model.recover(result.bits))
    with pytest.raises(HcsError):
        simulate(model=model, samples=FRAMES, simulator="made-up")
