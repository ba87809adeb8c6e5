"""Measures planartn beside its peers, and prints the tables of the docs."""

import argparse
import tempfile
from pathlib import Path

import codes
import confidence
import decoding
import environments
import error_models
import matching
import networks
import scaling
import studies
import tesseract
from timing import Bench

SECTIONS = {
    "rates": decoding.rates,
    "depolarizing": decoding.depolarizing,
    "optimality": decoding.optimality,
    "threads": decoding.threads,
    "bitflip": decoding.bitflip,
    "matching": matching.matching,
    "accuracy": networks.accuracy,
    "planning": networks.planning,
    **environments.SECTIONS,
    "biased": studies.biased,
    "erasure": studies.erasure,
    "overhead": studies.overhead,
    "scaling": scaling.scaling,
    "avx2": scaling.avx2,
    **error_models.SECTIONS,
    **confidence.SECTIONS,
    **codes.SECTIONS,
    "tesseract": tesseract.beside_tesseract,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, required=True, help="the planartn binary")
    parser.add_argument("--data", type=Path, help="the folder of the hardware data, as a full path")
    parser.add_argument("--circuits", type=Path, help="a folder of Stim's circuits, as a full path")
    parser.add_argument("--plots", type=Path, help="the folder for plots; none is drawn without it")
    parser.add_argument("--seconds", type=float, default=300, help="Tesseract's time on each circuit")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        folders = arguments.data, arguments.circuits, arguments.plots
        bench = Bench(arguments.command.resolve(), Path(folder), *folders, arguments.seconds)
        for name in arguments.sections or SECTIONS:
            print(f"## {name}\n", flush=True)
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
