import os
import signal
import subprocess
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import planartn
import pytest
import sinter
import stim
from distributed import Client, LocalCluster

STUDY = {"distance": [3, 5], "p": [0.1, 0.15], "decoder": ["auto", "matching"], "seed": 4, "shards": 3}


def run(command, folder):
    return subprocess.run(command.split(), cwd=folder, text=True, capture_output=True, check=True).stdout


def counts(rows):
    return {row.strong_id: (row.shots, row.errors, dict(row.custom_counts)) for row in rows}


def stored(*paths):
    return counts(sinter.read_stats_from_csv_files(*paths))


def test_collect_counts_as_the_shards_of_the_command_and_sinter_reads_both(tmp_path):
    flags = "--distance 3,5 --p 0.1,0.15 --decoder auto,matching --seed 4 --max-shots 3000 --max-errors 300"
    for shard in range(3):
        run(f"planartn simulate {flags} --shard {shard}/3 --out {shard}.csv", tmp_path)
    (tmp_path / "all.csv").write_text(run("sinter combine 0.csv 1.csv 2.csv", tmp_path))
    with ThreadPoolExecutor(2) as executor:
        for shots in (100, 3000):
            rows = planartn.collect(
                executor, **STUDY, max_shots=shots, max_errors=300, out=tmp_path / "ours.csv"
            )
    assert counts(rows) == stored(tmp_path / "ours.csv") == stored(tmp_path / "all.csv")
    assert len(rows) == 8

    # What sinter has combined resumes, with nothing left to do.
    run(f"planartn simulate {flags} --shard 1/3 --out all.csv", tmp_path)
    assert stored(tmp_path / "all.csv") == counts(rows)
    run("sinter plot --in 0.csv ours.csv --x_func m.p --group_func (m.d,decoder) --out plot.png", tmp_path)
    assert (tmp_path / "plot.png").stat().st_size > 10_000


class Lossy(ThreadPoolExecutor):
    """Does each job, but of every `period`, loses the result of the first and cancels the second."""

    def __init__(self, period):
        super().__init__(1)
        self.period, self.jobs = period, 0

    def submit(self, function, *arguments):
        turn, self.jobs = self.jobs % self.period, self.jobs + 1
        if turn == 1:
            job = Future()
            job.cancel()
            return job

        def work():
            result = function(*arguments)
            if turn == 0:
                raise ConnectionError("lost")
            return result

        return super().submit(work)


def test_a_lost_shard_is_run_again_and_counted_once(tmp_path):
    with ThreadPoolExecutor(1) as sound, Lossy(4) as lossy, Lossy(1) as hopeless:
        expected = counts(planartn.collect(sound, **STUDY, max_shots=1000))
        assert counts(planartn.collect(lossy, **STUDY, max_shots=1000)) == expected
        assert lossy.jobs > 3
        with pytest.raises(ConnectionError):
            planartn.collect(hopeless, **STUDY, max_shots=1000, out=tmp_path / "stats.csv")
        assert (
            counts(planartn.collect(sound, **STUDY, max_shots=1000, out=tmp_path / "stats.csv")) == expected
        )


def test_a_dask_worker_killed_halfway_changes_no_count(tmp_path):
    study, path, killed = (
        {"distance": 7, "p": 0.15, "seed": 1, "max_shots": 32_000},
        tmp_path / "stats.csv",
        [],
    )
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster,
        Client(cluster) as client,
    ):
        expected = counts(planartn.collect(client.get_executor(), **study))
        victim = min(client.run(os.getpid).values())

        def kill():
            while not path.exists() or (shots := sum(row[0] for row in stored(path).values())) < 16_000:
                time.sleep(0.02)
            os.kill(victim, signal.SIGKILL)
            killed.append(shots)

        threading.Thread(target=kill, daemon=True).start()
        rows = planartn.collect(client, **study, out=path)
    assert counts(rows) == expected == stored(path)
    assert killed[0] < 32_000 == rows[0].shots


def test_rates_for_each_qubit_are_those_of_a_noise_file(tmp_path):
    (tmp_path / "noise.csv").write_text("px,py,pz\n0.1,0,0.2\n0.3,0.1,0\n")
    run(
        "planartn simulate --distance 1x2 --noise-file noise.csv"
        " --erasure 0.1 --seed 1 --max-shots 500 --out a.csv",
        tmp_path,
    )
    noise = [(0.1, 0, 0.2), (0.3, 0.1, 0)]
    with ThreadPoolExecutor(1) as executor:
        rows = planartn.collect(
            executor, distance="1x2", noise=noise, erasure=0.1, seed=1, max_shots=500, shards=1
        )
        of_file = planartn.collect(
            executor,
            distance="1x2",
            noise=tmp_path / "noise.csv",
            erasure=0.1,
            seed=1,
            max_shots=500,
            shards=1,
        )
    assert counts(rows) == counts(of_file) == stored(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"max_shots": None}, ValueError, "needs a limit"),
        ({"p": None}, TypeError, "needs p"),
        ({"p": [0.1, 2]}, ValueError, "p is 2"),
        ({"distance": []}, ValueError, "at least one"),
        ({"decoder": "mwpm"}, ValueError, "must be one of"),
        ({"shards": 0}, ValueError, "shards is 0"),
        ({"noise": (0.1, 0, 0)}, ValueError, "just one distance"),
    ],
)
def test_a_bad_study_writes_nothing(tmp_path, change, error, cause):
    with ThreadPoolExecutor(1) as executor, pytest.raises(error, match=cause):
        planartn.collect(executor, **(STUDY | {"max_shots": 10, "out": tmp_path / "stats.csv"} | change))
    assert not list(tmp_path.iterdir())


def test_collect_gives_only_its_own_rows(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        for distances in ([3], [7, 5]):
            rows = planartn.collect(executor, distance=distances, p=0.1, max_shots=32, out=tmp_path / "a.csv")
            assert [row.json_metadata["d"] for row in rows] == distances
    assert len(stored(tmp_path / "a.csv")) == 3


def test_sinter_predicts_through_files():
    model, events = stim.DetectorErrorModel("error(0.1) D0 L0"), np.array([[True], [False]])
    decoders = planartn.sinter_decoders()
    flips = sinter.predict_observables(dem=model, dets=events, decoder="planartn", custom_decoders=decoders)
    assert (flips == events).all()


def test_sinter_collects_fewer_errors_than_with_matching(tmp_path):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.02
    )
    circuit.to_file(tmp_path / "d=3,p=0.02.stim")
    run(
        "sinter collect --circuits d=3,p=0.02.stim --metadata_func auto --processes 2"
        " --decoders planartn pymatching"
        " --custom_decoders_module_function planartn:sinter_decoders --max_shots 100000 --max_errors 100000"
        " --save_resume_filepath stats.csv --quiet",
        tmp_path,
    )
    rows = {row.decoder: row for row in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")}
    assert rows["planartn"].shots == rows["pymatching"].shots == 100_000
    assert rows["planartn"].errors < rows["pymatching"].errors
    assert run("planartn plot stats.csv --ratio planartn", tmp_path).startswith("<svg")


def test_a_pair_of_distances_is_ambiguous():
    with (
        ThreadPoolExecutor(1) as executor,
        pytest.raises(TypeError, match=r"\[3, 6\] for two codes, or '3x6'"),
    ):
        planartn.collect(executor, distance=(3, 6), p=0.1, max_shots=10)


def test_infinite_metadata_survives_a_rewrite_and_a_cut_line_is_told_of(tmp_path):
    metadata = {"d": 3, "eta": float("inf"), "p": 0.01}
    row = sinter.TaskStats(
        strong_id="a1", decoder="pymatching", json_metadata=metadata, shots=1000, errors=61
    )
    path = tmp_path / "stats.csv"
    path.write_text(f"A title\n{sinter.CSV_HEADER}\n{row.to_csv_line()}\n{row.to_csv_line()[:50]}")
    with ThreadPoolExecutor(1) as executor, pytest.warns(UserWarning) as caught:
        planartn.collect(executor, distance=1, p=0.1, max_shots=1, shards=1, out=path)
    assert "line 4 was cut short" in str(caught[-1].message)
    assert row in sinter.read_stats_from_csv_files(path)
