"""Draws the pictures of docs/networks.md from what its examples compute."""

import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.collections import LineCollection

DOCS = Path(__file__).parents[1] / "docs"
# From blue at -1 to red at 1.
SIGNED: dict[str, Any] = {"cmap": "RdBu_r", "clim": (-1, 1)}


def save(name: str) -> None:
    plt.savefig(DOCS / "networks" / name, bbox_inches="tight", facecolor="white", metadata={"Date": None})


def main() -> None:
    found: dict[str, Any] = {}
    exec(
        "\n".join(re.findall(r"^```python\n(.*?)^```$", (DOCS / "networks.md").read_text(), re.M | re.S)),
        found,
    )
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "planartn"})
    (DOCS / "networks").mkdir(exist_ok=True)

    figure, panels = plt.subplots(1, 2, figsize=(7, 3))
    maps = {"magnetisations": found["magnetisations"], "one sample": found["spins"][..., 0]}
    for panel, (title, values) in zip(panels, maps.items(), strict=True):
        image = panel.imshow(values, interpolation="none", **SIGNED)
        panel.set(title=title, xticks=[], yticks=[])
    figure.colorbar(image, ax=panels)
    save("glass.svg")

    figure, panel = plt.subplots(figsize=(4, 3.2))
    panel.add_collection(
        LineCollection(list(found["bonds"]), array=list(found["bonds"].values()), linewidths=5, **SIGNED)
    )
    rows, cols = zip(*found["fields"], strict=True)
    dots = panel.scatter(
        rows, cols, 150, list(found["fields"].values()), edgecolors="black", zorder=3, **SIGNED
    )
    panel.set(title="⟨ZZ⟩ on bonds, ⟨X⟩ on sites", xticks=[], yticks=[], aspect=1, facecolor="0.8")
    figure.colorbar(dots)
    save("peps.svg")

    figure, panel = plt.subplots(figsize=(4.5, 2.8))
    panel.semilogy(found["distances"])
    panel.set(xlabel="step", ylabel="largest error of a coupling")
    save("fit.svg")


if __name__ == "__main__":
    main()
