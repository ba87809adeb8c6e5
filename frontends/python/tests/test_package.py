import doctest
import importlib
import pkgutil
import signal
import subprocess
import sys

import planartn
import pytest


@pytest.mark.parametrize(
    "name", ["", *(f".{module.name}" for module in pkgutil.iter_modules(planartn.__path__))]
)
def test_docstring_examples(name):
    assert doctest.testmod(importlib.import_module(f"planartn{name}")).failed == 0


def test_the_stub_describes_the_native_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "planartn._native"], cwd=tmp_path, check=True)


def test_the_command_keeps_its_statuses():
    def status(*arguments):
        return subprocess.run(["planartn", *arguments], input="", capture_output=True).returncode

    assert [status("--version"), status("contract"), status("nothing")] == [0, 1, 2]
    printed = subprocess.check_output([sys.executable, "-m", "planartn", "--version"], text=True)
    assert printed == f"planartn {planartn.__version__}\n"


def test_the_command_leaves_an_ignored_ctrl_c_ignored():
    command = ["sh", "-c", "trap '' INT; exec planartn decode --distance 1x2 --p 0.1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as child:
        child.stdin.write(b"0\n")
        assert child.stdout.readline() == b"II\n"
        child.send_signal(signal.SIGINT)
        assert child.communicate(b"0\n")[0] == b"II\n"
    assert child.returncode == 0
