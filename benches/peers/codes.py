"""The thresholds of the colour and toric codes, and the colour code beside qecsim."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import planartn
from models import SEED
from qecsim.models.color import Color666Code, Color666MPSDecoder
from qecsim.models.generic import DepolarizingErrorModel
from timing import Bench, cores, table

RATES = {"depolarizing": "0.17,0.185,0.2", "bitflip": "0.095,0.105,0.115,0.125"}
DISTANCES = {"colour": "7,11,17", "toric": "4,6,8"}
SHOTS = 20_000
QECSIM_SHOTS = 400


def thresholds(code: str, bench: Bench) -> None:
    for noise, rates in RATES.items():
        flags = f"--code {code} --distance {DISTANCES[code]} --noise {noise} --p {rates}"
        stats = bench.run(f"simulate {flags} --max-shots {SHOTS} --seed {SEED}", threads=cores())
        print(bench.run("threshold", stats).read_text(), flush=True)


def beside_qecsim(bench: Bench) -> None:
    """Both decode the same shots. Where they differ, the true error tells which is right."""
    theirs, model, peer = Color666Code(15), DepolarizingErrorModel(), Color666MPSDecoder(chi=8)
    ours, rows = planartn.StabilizerCode(theirs.stabilizers), []
    for p in (0.1, 0.15):
        errors = ours.sample(10 * QECSIM_SHOTS, "depolarizing", p, seed=SEED)
        syndromes, decoder = (
            ours.syndromes(errors),
            planartn.Decoder.from_code(ours, "depolarizing", p, threads=1),
        )
        times = [time.process_time()]
        found = decoder.decode_batch_in_detail(syndromes).predictions
        times.append(time.process_time())
        rival = np.array(
            [peer.decode(theirs, syndrome.astype(int), model, p) for syndrome in syndromes[:QECSIM_SHOTS]]
        )
        times.append(time.process_time())
        each = np.diff(times) / [len(found), len(rival)]
        failures = [ours.failures(errors[:QECSIM_SHOTS], one[:QECSIM_SHOTS]).sum() for one in (found, rival)]
        rows.append(
            [
                str(p),
                *(f"{1e3 * seconds:.2f}" for seconds in each),
                f"{each[1] / each[0]:.0f}",
                *map(str, failures),
            ]
        )
        bench.progress(rows[-1])
    table(["p", "ms a shot", "qecsim's", "ratio", f"failures in {QECSIM_SHOTS}", "qecsim's"], rows)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    **{f"{code}-thresholds": partial(thresholds, code) for code in DISTANCES},
    "colour-qecsim": beside_qecsim,
}
