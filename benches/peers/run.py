"""Measures planartn beside its peers, and prints the tables of the docs."""

import argparse
import tempfile
from pathlib import Path

import decoding
import error_models
import networks
import scaling
import studies
from timing import Bench

SECTIONS = {
    "depolarizing": decoding.depolarizing,
    "optimality": decoding.optimality,
    "threads": decoding.threads,
    "bitflip": decoding.bitflip,
    "accuracy": networks.accuracy,
    "planning": networks.planning,
    "biased": studies.biased,
    "erasure": studies.erasure,
    "overhead": studies.overhead,
    "scaling": scaling.scaling,
    "avx2": scaling.avx2,
    **error_models.SECTIONS,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, required=True, help="the planartn binary")
    parser.add_argument("--data", type=Path, help="the folder of the hardware data, as a full path")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.sections or SECTIONS:
            print(f"## {name}\n", flush=True)
            SECTIONS[name](Bench(arguments.command.resolve(), Path(folder), arguments.data))


if __name__ == "__main__":
    main()
