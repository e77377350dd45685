"""Print the tables and draw the plot for the results of compare.py.

python bench/decode/report.py OUT [--plot curves.svg]
"""

import argparse
import io
import json
import re
from pathlib import Path

import numpy as np
from scoring import Point, front

Results = dict[str, list[Point]]
NAMES = ["full", "bigram", "unigram", "none", "flashlight", "pyctcdecode"]


def cost_at(points: list[Point], cost: str, wer: float) -> float:
    """Interpolate the cost of reaching a WER, in logarithms, along a decoder's curve."""
    curve = front(points, cost)[::-1]
    logs = np.log([p[cost] for p in curve])
    return float(np.exp(np.interp(wer, [p["wer"] for p in curve], logs)))


def print_best(dev: Results, test: Results) -> None:
    """Print each decoder's test result with the settings that were best on dev."""
    print("| Decoder | Scale, penalty | Beam, active | WER | Hypotheses | Seconds |")
    print("|---|---|---|---|---|---|")
    for name, points in test.items():
        best = min(dev[name], key=lambda p: (p["wer"], p["seconds"]))["settings"]
        p = next(p for p in points if p["settings"] == best)
        print(
            f"| {name} | {best['scale']}, {best['penalty']:g} "
            f"| {best['beam']}, {best['active']} | {p['wer']:.2f}% "
            f"| {p['hypotheses'] or ''} | {p['seconds']:.2f} |"
        )


def print_ratios(test: Results, one: str, other: str, cost: str) -> None:
    """Print the costs of two decoders at equal WER."""
    floor = max(min(p["wer"] for p in test[name]) for name in (one, other))
    print(f"\n| WER | {cost}: {one} | {other} | Ratio |\n|---|---|---|---|")
    for wer in (floor, floor + 0.25, floor + 0.5, floor + 1):
        ours, theirs = (cost_at(test[name], cost, wer) for name in (one, other))
        print(f"| {wer:.2f}% | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |")


def plot(test: Results, path: Path) -> None:
    """Draw WER against hypotheses a frame and against time."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullLocator

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "twopass"})
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    lowest = min(p["wer"] for points in test.values() for p in points)
    labels = {
        "hypotheses": "Hypotheses a frame",
        "seconds": "CPU seconds for the test set",
    }
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (cost, label) in zip(panels, labels.items(), strict=True):
        for name, points in test.items():
            if curve := front(points, cost):
                index = NAMES.index(name)
                axes.plot(
                    [p[cost] for p in curve],
                    [p["wer"] for p in curve],
                    f"C{index}{'osD^vx'[index]}-",
                    label=name,
                    markersize=3,
                )
        axes.set(xscale="log", xlabel=label, ylim=(lowest - 0.3, lowest + 5))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("WER (%)")
    panels[1].legend()
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    path.write_text(re.sub(r"(?<=\.\d\d)\d+|(?<=\n) +", "", svg.getvalue()))


def main() -> None:
    """Report on a folder of results."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--plot", type=Path, help="SVG file to draw")
    args = parser.parse_args()

    def read(split: str) -> Results:
        files = {name: args.results / f"{name}.{split}.json" for name in NAMES}
        return {n: json.loads(f.read_text()) for n, f in files.items() if f.exists()}

    test = read("test")
    print_best(read("dev"), test)
    for one, other, cost in (
        ("full", "unigram", "hypotheses"),
        ("full", "none", "hypotheses"),
        ("full", "flashlight", "seconds"),
        ("unigram", "flashlight", "seconds"),
    ):
        if one in test and other in test:
            print_ratios(test, one, other, cost)
    if args.plot:
        plot(test, args.plot)


if __name__ == "__main__":
    main()
