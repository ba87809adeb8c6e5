"""Lists what programs rely on: the command's flags, and the package's names and parameters.

`python interface.py COMMAND > FILE` records them, for the package that Python finds and the command given.
"""

import dataclasses
import inspect
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import planartn


def flags(command: str) -> Iterator[str]:
    def help_of(*words: str) -> str:
        return subprocess.check_output([command, *words, "--help"], text=True)

    names = re.findall(r"^  (?!help)([a-z_]+)  ", help_of(), re.MULTILINE)
    for words in [[], *([name] for name in names)]:
        for flag, value in re.findall(r"^ +(?:-\w, )?(--[\w-]+)( <)?", help_of(*words), re.MULTILINE):
            yield " ".join(["planartn", *words, flag, *["VALUE"] * bool(value)])


def parameters(name: str, function: Callable[..., Any]) -> Iterator[str]:
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        yield f"{name} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.default is parameter.empty:
            yield f"{name} needs {parameter.name}"
        else:
            yield f"{name} defaults {parameter.name} to {parameter.default!r}"


def python_names() -> Iterator[str]:
    for name in planartn.__all__:
        item = getattr(planartn, name)
        yield name
        if inspect.isfunction(item):
            yield from parameters(name, item)
        elif inspect.isclass(item) and not issubclass(item, Warning):
            if item is not planartn.Environments:  # Its constructor is private.
                yield from parameters(name, item)
            fields = (
                [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            )
            for member in sorted({*dir(item), *fields}):
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isroutine(method := getattr(item, member, None)):
                        yield from parameters(f"{name}.{member}", method)
    yield from (f"sinter knows {name}" for name in planartn.sinter_decoders())


if __name__ == "__main__":
    print(*flags(sys.argv[1]), *python_names(), sep="\n")
