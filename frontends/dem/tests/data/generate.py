"""Writes the models and shots in this folder, with Stim and PyMatching."""

from pathlib import Path

import numpy as np
import pymatching
import stim

HERE = Path(__file__).parent


def memory(name: str, task: str, distance: int, rounds: int, p: float, shots: int) -> None:
    circuit = stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )
    model = circuit.detector_error_model()
    model.rounded(6).to_file(HERE / f"{name}.dem")
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    decomposed = circuit.detector_error_model(decompose_errors=True)
    matching = pymatching.Matching.from_detector_error_model(decomposed, enable_correlations=True)
    matched = matching.decode_batch(events, enable_correlations=True).astype(bool)
    data = np.hstack([events, flips, matched])
    stim.write_shot_data_file(data=data, path=HERE / f"{name}.b8", format="b8", num_detectors=data.shape[1])


def formats() -> None:
    data = np.array(
        [[shot % 5 > 0 and (bit + 3 * shot) % (shot**2 + 1) == 0 for bit in range(262)] for shot in range(64)]
    )
    for name in ["01", "b8", "dets", "hits", "r8", "ptb64"]:
        path = HERE / f"pattern.{name}"
        stim.write_shot_data_file(data=data, path=path, format=name, num_detectors=260, num_observables=2)


if __name__ == "__main__":
    memory("rotated_d4", "surface_code:rotated_memory_z", 4, 3, 0.008, 96)
    memory("rotated_d5", "surface_code:rotated_memory_z", 5, 5, 0.008, 512)
    memory("repetition_d13", "repetition_code:memory", 13, 10, 0.05, 64)
    memory("repetition_d25", "repetition_code:memory", 25, 25, 0.06, 400)
    formats()
