"""Programs written against a release keep working, and what they stored opens whole.

`data` is as commit 3f6f827 wrote or read it, and each folder in it has what a later release added.
Never write any of it again: give a new release a new folder.
"""

import dataclasses
import json
import pickle
import shutil
import subprocess
from pathlib import Path
from typing import Any

import interface
import numpy as np
import planartn
import pytest
import sinter
import stim

DATA = Path(__file__).parent / "data"
LATER = "codes-and-circuits"
# The runs that wrote stats.csv.
BITFLIP = "--distance 3,5 --p 0.1,0.15 --noise bitflip --decoder auto,mps_chi4 --seed 7"
STUDIES = [
    f"{BITFLIP} --max-shots 300",
    "--code rotated --deformation xzzx --distance 3x5 --noise biased:10 --p 0.1 --erasure 0.25"
    " --decoder auto_chi16,matching --seed 8 --max-shots 400 --max-errors 30 --shard 1/2",
    "--distance 1x3 --noise-file noise.csv --decoder guided --seed 9 --max-shots 200",
]

LATER_STUDIES = [
    "--code-file five-qubit.txt --p 0.1 --decoder auto,sparse --seed 10",
    "--code colour --distance 3 --p 0.1 --seed 11",
    "--code toric --deformation xzzx --distance 2x3 --p 0.1 --seed 12",
]


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    return shutil.copytree(DATA, tmp_path / "data")


def run(arguments: str, folder: Path) -> subprocess.CompletedProcess[str]:
    command = ["planartn", *arguments.split()]
    return subprocess.run(command, cwd=folder, text=True, capture_output=True, check=True)


def test_every_flag_name_and_parameter_is_still_there() -> None:
    then = {line for path in DATA.rglob("interface.txt") for line in path.read_text().splitlines()}
    now = {*interface.flags("planartn"), *interface.python_names()}
    # A parameter may gain a default, but no old function may come to need another.
    assert {line for line in then - now if " needs " not in line} == set()
    assert {line for line in now - then if " needs " in line and line.split()[0] in then} == set()


@pytest.mark.parametrize(
    ("release", "study"),
    [*((".", study) for study in STUDIES), *((LATER, f"{study} --max-shots 200") for study in LATER_STUDIES)],
    ids=["bitflip", "shard", "noise-file", "code-file", "colour", "toric"],
)
def test_a_finished_study_finds_its_counts(release: str, study: str, folder: Path) -> None:
    assert "already meets the limits" in run(f"simulate {study} --out stats.csv", folder / release).stderr
    assert (folder / release / "stats.csv").read_bytes() == (DATA / release / "stats.csv").read_bytes()


def test_a_study_resumes_with_the_shots_that_it_would_have_drawn(folder: Path) -> None:
    def counts(name: str) -> dict[str, Any]:
        rows = sinter.read_stats_from_csv_files(folder / name)
        return {row.strong_id: (row.shots, row.errors, row.custom_counts["shots:seed=7"]) for row in rows}

    run(f"simulate {BITFLIP} --max-shots 600 --out stats.csv", folder)
    assert counts("stats.csv") == counts("stats-resumed.csv")
    assert run("plot stats.csv --where noise=bitflip", folder).stdout.count("<polygon") == 4


def test_a_network_has_its_value_and_the_report_its_keys() -> None:
    then = json.loads((DATA / "network-value.json").read_text())
    now = json.loads(run("contract --json network.json", DATA).stdout)
    assert now.keys() >= then.keys()
    for key in ("ln_abs", "phase"):
        assert now[key] == pytest.approx(then[key], abs=1e-12)


def test_pickles_open_whole() -> None:
    stored = pickle.loads((DATA / "objects.pickle").read_bytes())
    assert stored["code"] == planartn.SurfaceCode("rotated", (3, 5), "xzzx")
    ln_p = stored["named_noise"].decode_batch_in_detail([[0, 1]]).ln_p
    assert np.exp(ln_p[0]) == pytest.approx([0.9 * 0.9 * 0.1, 0.1 * 0.1 * 0.9, 0, 0])
    assert stored["own_rates"].decode([0, 1]).tolist() == [1, 1, 0, 0, 0, 0]
    for decodings in (stored["decodings"], stored["error_model"].decode_batch_in_detail([[1, 0]])):
        assert decodings.predictions.tolist() == [[1]] and decodings.posteriors[0] == pytest.approx([0.9])
    assert stored["contraction"].value == pytest.approx(1 * 3 - 2 * 4)
    assert (stored["row"].shots, stored["row"].custom_counts) == (100, {"shots:seed=1": 100})

    # A field that was added since needs a default, or an old object would lack it.
    for name in ("decodings", "contraction", "row", "sinter", "compiled"):
        assert all(hasattr(stored[name], field.name) for field in dataclasses.fields(stored[name]))
    assert stored["sinter"] == planartn.sinter_decoders()["planartn_chi8"]
    recompiled = stored["sinter"].compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D0 L0"))
    for decoder in (stored["compiled"], recompiled):
        shots = np.array([[1], [0]], np.uint8)
        assert decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots).tolist() == [[1], [0]]


def test_later_pickles_open_whole() -> None:
    stored = pickle.loads((DATA / LATER / "objects.pickle").read_bytes())
    assert stored["code"] == planartn.StabilizerCode(["ZZI", "IZZ"])
    assert stored["code_decoder"].decode([1, 0]).tolist() == [1, 0, 0, 0, 0, 0]
    fresh = [stored[name].decode_batch_in_detail([[1, 0]]) for name in ("check_matrix", "circuit")]
    for decodings in [stored["decodings"], *fresh]:
        assert decodings.gaps == pytest.approx([np.log(9)]) and decodings.methods.tolist() == ["exact"]
    assert stored["contraction"].value == pytest.approx([1 + 2, 3 + 4])
    assert stored["sinter"] == planartn.sinter_decoders(discard_below=3, min_gap=7)["planartn"]
