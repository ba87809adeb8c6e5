import doctest
import importlib
import pkgutil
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
