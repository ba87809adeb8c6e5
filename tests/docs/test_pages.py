"""Runs the `sh` and `python` blocks of each page, in order and in an empty folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL))


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in ("sh", "python") if blocks(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_examples_run(page, language, tmp_path):
    (tmp_path / "example").write_text(blocks(page, language))
    interpreter = {"sh": ["bash", "-euo", "pipefail"], "python": [sys.executable]}[language]
    subprocess.run([*interpreter, "example"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_a_short_reproduction_of_the_paper(tmp_path):
    environment = os.environ | {"PLANARTN_COMMAND": shutil.which("planartn")}
    subprocess.run([ROOT / "scripts/reproduce-paper", tmp_path, "5000"], env=environment, check=True)
    rows = [row for row in (tmp_path / "cosets.md").read_text().splitlines() if row.startswith("| χ = 4")]
    assert [row.split(" | ")[1] for row in rows] == ["1.78283e-27", "1.11781e-55"]
    assert (tmp_path / "depolarizing-threshold.svg").read_text().startswith("<svg")
