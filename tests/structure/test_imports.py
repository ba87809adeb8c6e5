"""No crate has a circle of imports among its modules.

The modules of each folder are compared with each other, each counted together with all that it contains.
A name is traced through re-exports to the module that defines it. A module and its own submodules may
use each other, and tests may use anything.
"""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CRATES = [ROOT, *sorted(manifest.parent for manifest in ROOT.glob("frontends/*/Cargo.toml"))]

COMMENT_OR_LITERAL = re.compile(r"//[^\n]*|r(#+)\".*?\"\1|\"(?:\\.|[^\"\\])*\"|'\\?\"'", re.DOTALL)
INLINE_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
USE = re.compile(r"\buse\s+([^;]+);")
PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def flatten(tree):
    """The paths of a `use` tree such as `a::{b, c::d as e}`, each with the name that it binds."""
    while innermost := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = [innermost[1] + item.strip() for item in innermost[2].split(",") if item.strip()]
        tree = tree.replace(innermost[0], ",".join(items), 1)
    for item in tree.split(","):
        path, _, alias = item.strip().partition(" as ")
        parts = path.removesuffix("::self").split("::")
        yield parts, alias or parts[-1]


def read_modules(source):
    """The code of each module under the folder `source`, by its path in the crate."""
    modules = defaultdict(str)
    for file in sorted(source.rglob("*.rs")):
        *folders, name = file.relative_to(source).with_suffix("").parts
        path = tuple(folders) if name in ("mod", "lib", "main") else (*folders, name)
        if name != "tests":
            modules[path] += INLINE_TESTS.sub("", COMMENT_OR_LITERAL.sub("", file.read_text()))
    return dict(modules)


def circles(source):
    """One circle, in words, for each folder that has any."""
    modules = read_modules(source)
    uses = {
        module: [pair for tree in USE.findall(code) for pair in flatten(tree)]
        for module, code in modules.items()
    }

    def definer(module, path):
        """The module that defines what `path` names in `module`, or None for another crate."""
        for step, part in enumerate(path):
            if part in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[part]
            elif (*module, part) in modules:
                module = (*module, part)
            elif origin := next((full for full, name in uses[module] if name == part != full[0]), None):
                return definer(module, origin + path[step + 1 :])
            else:
                return module if step > 0 else None
        return module

    graphs = defaultdict(lambda: defaultdict(set))
    for module, code in modules.items():
        inline = [path.split("::") for path in PATH.findall(USE.sub("", code))]
        for path in [path for path, _ in uses[module]] + inline:
            pairs = zip(module, definer(module, path) or (), strict=False)
            if fork := next(((depth, a, b) for depth, (a, b) in enumerate(pairs) if a != b), None):
                depth, importer, imported = fork
                graphs[module[:depth]][importer].add(imported)

    found = []
    for folder, graph in graphs.items():
        try:
            graphlib.TopologicalSorter({name: sorted(used) for name, used in graph.items()}).prepare()
        except graphlib.CycleError as error:
            found.append(" uses ".join("::".join((*folder, name)) for name in reversed(error.args[1])))
    return found


@pytest.mark.parametrize("crate", CRATES, ids=lambda crate: "engine" if crate == ROOT else crate.name)
def test_imports_go_in_no_circle(crate):
    assert circles(crate / "src") == []


def test_a_circle_is_found_through_a_re_export_and_a_submodule(tmp_path):
    (tmp_path / "sweep").mkdir()
    (tmp_path / "lib.rs").write_text("mod plan;\nmod sweep;\npub use plan::{Place, Plan};\n")
    (tmp_path / "sweep/mod.rs").write_text("mod exact;\npub fn run() {}\n")
    (tmp_path / "sweep/exact.rs").write_text("use std::fmt;\nuse crate::{Plan as Layers};\n")
    (tmp_path / "plan.rs").write_text("// Read by crate::sweep::run.\npub struct Plan;\n")
    assert circles(tmp_path) == []
    (tmp_path / "plan.rs").write_text("pub struct Plan;\nfn contract() { crate::sweep::run() }\n")
    assert circles(tmp_path) == ["plan uses sweep uses plan"]
