"""The real `stim` and `pymatching` commands read what planartn writes, and the other way round.

PLANARTN_COMMAND is the path of the planartn binary.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FORMATS = ["01", "b8", "dets", "hits", "r8", "ptb64"]
SHOTS = 256
NOISE = (
    "--after_clifford_depolarization 0.01 --after_reset_flip_probability 0.01 "
    "--before_measure_flip_probability 0.01 --before_round_data_depolarization 0.01"
)
# A chain on which matching is optimal, with ten observables so that a prediction takes two bytes.
CHAIN = "error(0.2) D0 L0\n" + "".join(f"error(0.2) D{bit} D{bit + 1} L{bit + 1}\n" for bit in range(9))


def run(line, folder, stdin=b""):
    name, *words = line.split()
    if name == "planartn":
        program = Path(os.environ["PLANARTN_COMMAND"]).resolve()
    else:
        program = Path(sys.executable).with_name(name)
    result = subprocess.run([program, *words], input=stdin, capture_output=True, cwd=folder)
    # Stim and PyMatching may exit with 0 after an error.
    assert result.returncode == 0 and (not result.stderr or b"did not converge" in result.stderr), line
    return result.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stim")
    (folder / "chain.dem").write_text(CHAIN)
    task = "--code surface_code --task rotated_memory_z --distance 3 --rounds 9"
    run(f"stim gen {task} {NOISE} --out memory.stim", folder)
    run("stim analyze_errors --in memory.stim --decompose_errors --fold_loops --out memory.dem", folder)
    return folder


def sample(folder, model, form):
    outputs = f"--out events.{form} --out_format {form} --obs_out flips.{form} --obs_out_format {form}"
    run(f"stim sample_dem --in {model} --shots {SHOTS} --seed 1 {outputs}", folder)


@pytest.mark.parametrize("form", FORMATS)
def test_we_read_what_stim_samples(folder, form):
    def answers(form):
        sample(folder, "memory.dem", form)
        flags = f"--dem memory.dem --in events.{form} --in_format {form}"
        count = run(f"planartn count_mistakes {flags} --obs_in flips.{form} --obs_in_format {form}", folder)
        return run(f"planartn predict {flags}", folder), count

    predictions, count = answers(form)
    assert (predictions, count) == answers("01")
    flips = (folder / "flips.01").read_bytes().split()
    mistakes = sum(ours != actual for ours, actual in zip(predictions.split(), flips, strict=True))
    assert count.decode() == f"{mistakes} / {SHOTS}\n"
    assert mistakes < flips.count(b"1")


@pytest.mark.parametrize("form", FORMATS[:-1])
def test_we_read_appended_observables(folder, form):
    def count(form):
        detect = f"stim detect --in memory.stim --shots {SHOTS} --seed 1 --append_observables"
        flags = f"--dem memory.dem --in_format {form} --in_includes_appended_observables"
        return run(f"planartn count_mistakes {flags}", folder, run(f"{detect} --out_format {form}", folder))

    assert count(form) == count("01")


@pytest.mark.parametrize("form", FORMATS)
def test_stim_and_pymatching_read_what_we_write(folder, form):
    sample(folder, "chain.dem", "01")
    sample(folder, "chain.dem", form)
    run(
        f"planartn predict --dem chain.dem --in events.01 --in_format 01 --out ours --out_format {form}",
        folder,
    )
    # The chain has one explanation for each shot, so the predictions are Stim's own flips.
    assert (folder / "ours").read_bytes() == (folder / f"flips.{form}").read_bytes()
    converted = run(f"stim convert --in ours --in_format {form} --out_format 01 --num_observables 10", folder)
    assert converted == (folder / "flips.01").read_bytes()
    flags = f"--dem chain.dem --in events.01 --obs_in ours --obs_in_format {form}"
    assert run(f"pymatching count_mistakes {flags}", folder).decode() == f"0 / {SHOTS}\n"


# PyMatching cannot write ptb64.
@pytest.mark.parametrize("form", FORMATS[:-1])
def test_we_read_and_write_what_pymatching_writes(folder, form):
    sample(folder, "chain.dem", "b8")
    flags = f"predict --dem chain.dem --in events.b8 --out_format {form}"
    theirs = run(f"pymatching {flags}", folder)
    assert run(f"planartn {flags}", folder) == theirs
    flags = f"--dem chain.dem --in events.b8 --in_format b8 --obs_in - --obs_in_format {form}"
    assert run(f"planartn count_mistakes {flags}", folder, theirs).decode() == f"0 / {SHOTS}\n"


def test_the_worked_example_in_the_docs(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "error-models.md").read_text()
    script = page.split("```sh\n")[1].split("```")[0].replace("\\\n", "")
    lines = [line.split("#")[0] for line in script.splitlines()]
    printed = [run(line, tmp_path) for line in lines if line.strip()]
    ours, theirs = (int(text.split()[0]) for text in printed if text)
    # The ratio is near 0.78. Stim's seeds give other shots on other processors, which moves it by 0.02.
    assert 0.65 * theirs < ours < 0.87 * theirs
    flips, posteriors = ((tmp_path / name).read_text().split() for name in ["predicted.01", "posteriors.csv"])
    assert flips == [str(int(float(posterior) > 0.5)) for posterior in posteriors]


def test_min_gap_runs_from_matching_to_contracting_every_shot(tmp_path):
    task = "--code surface_code --task rotated_memory_z --distance 5 --rounds 5"
    run(f"stim gen {task} {NOISE} --out memory.stim", tmp_path)
    run("stim analyze_errors --in memory.stim --out memory.dem", tmp_path)
    run("stim detect --in memory.stim --shots 3000 --seed 1 --out events.b8 --out_format b8", tmp_path)
    matched, default, every = (
        run(f"planartn predict --dem memory.dem --in events.b8 --in_format b8 {flag}", tmp_path).split()
        for flag in ["--min_gap 0", "", "--min_gap=inf"]
    )
    differing = [sum(a != b for a, b in zip(some, every, strict=True)) for some in [matched, default]]
    assert differing[0] > 40 and differing[1] < 10


def test_a_colour_code_is_decoded_far_better_than_by_matching(tmp_path):
    task = "--code color_code --task memory_xyz --distance 7 --rounds 7"
    run(f"stim gen {task} --after_clifford_depolarization 0.003 --out colour.stim", tmp_path)
    run("stim analyze_errors --in colour.stim --out colour.dem", tmp_path)
    split = "--decompose_errors --ignore_decomposition_failures"
    run(f"stim analyze_errors --in colour.stim {split} --out split.dem", tmp_path)
    run("stim detect --in colour.stim --shots 1000 --seed 1 --append_observables --out shots.01", tmp_path)
    flags = "--in shots.01 --in_includes_appended_observables"
    ours = int(run(f"planartn count_mistakes --dem colour.dem {flags}", tmp_path).split()[0])
    theirs = int(run(f"pymatching count_mistakes --dem split.dem {flags}", tmp_path).split()[0])
    assert 4 * ours < theirs
