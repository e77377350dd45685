"""Measure the HMM search inside PocketSphinx: WER against time for each order of look-ahead.

python bench/hosts/hmm.py RECOGNIZE MODEL WAVS REFERENCE [--plot docs/results/hmm-curves.svg]

RECOGNIZE is the program of examples/pocketsphinx, and WAVS a folder of recordings, such as
bench/hosts/pocketsphinx.sh leaves. The twopass command must be on PATH. Times are CPU seconds.
With --share it only profiles the default search, with perf, for the library's share of its time.
"""

import argparse
import io
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PEER = "PocketSphinx"


@dataclass
class Point:
    """One run over the recordings. Its process time includes the second pass."""

    search: str
    beam: str
    wer: float
    costs: dict[str, float]


def word_error_rate(lines: str, reference: Path) -> float:
    """Score the first pass's lines against the references of the same recordings."""
    said = dict(re.findall(r"(?m)^(\S+) first:(.*)$", lines))
    truth = [x for x in reference.read_text().splitlines() if x.split()[0] in said]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "truth"), Path(folder, "said")]
        files[0].write_text("\n".join(truth))
        files[1].write_text("\n".join(name + words for name, words in said.items()))
        report = subprocess.check_output(["twopass", "wer", *files], text=True)
    return float(report.split()[1].rstrip("%:"))


def command_for(args: argparse.Namespace, flags: list[str]) -> list[str | Path]:
    """Return the command that decodes the chosen recordings."""
    wavs = sorted(args.wavs.glob("*.wav"))[:: args.every]
    return [args.recognize.resolve(), *flags, args.model, *wavs]


def print_share(args: argparse.Namespace) -> None:
    """Of the stacks that are in hmm_step, count those that are in the library too."""
    with tempfile.TemporaryDirectory() as folder:
        data = f"{folder}/perf.data"
        record = ["perf", "record", "-q", "-F", "500", "--call-graph", "dwarf,16384"]
        command = command_for(args, ["--search", "twopass"])
        subprocess.run([*record, "-o", data, *command], check=True, capture_output=True)
        script = ["perf", "script", "--no-inline", "-F", "ip,sym,dso", "-i", data]
        stacks = subprocess.check_output(script, text=True).split("\n\n")
    # A stack that enters Go does not lead back to its caller.
    search = [s for s in stacks if re.search(r"hmm_step|trellis_add_batch", s)]
    inside = sum("libtwopass" in s for s in search)
    print(f"The library has {inside / len(search):.1%} of the search's {len(search)} samples.")


def measure(args: argparse.Namespace, search: str, beam: str) -> Point:
    """Run one search. An empty beam is the default one, and so is the order "default"."""
    flags = [] if search == PEER else ["--search", "twopass"]
    if beam:
        flags += ["--lookahead", search, "--beam", beam]
    command = command_for(args, flags)
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        output.seek(0)
        lines = output.read()
    if status != 0:
        raise SystemExit(lines)
    costs = {"process": usage.ru_utime + usage.ru_stime}
    if found := re.search(r"Search: (\S+) CPU seconds; a frame has (\d+) HMMs", lines):
        costs |= {"search": float(found[1]), "hmms": float(found[2])}
    return Point(search, beam, word_error_rate(lines, args.reference), costs)


def cost_at(curve: list[Point], cost: str, wer: float) -> float:
    """Interpolate, in logarithms, the least cost at which a curve reaches a WER."""
    front: list[Point] = []
    for p in sorted(curve, key=lambda p: p.costs[cost]):
        if not front or p.wer < front[0].wer:
            front.insert(0, p)
    logs = np.log([p.costs[cost] for p in front])
    wers = [p.wer for p in front]
    return float(np.exp(np.interp(wer, wers, logs, left=np.nan, right=np.nan)))


def print_tables(curves: dict[str, list[Point]]) -> None:
    """Print the runs, and the gains over unigram look-ahead within a point of its best WER."""
    print("| Search | Beam | First-pass WER | HMMs a frame | Search | Process |")
    print("|---|---|---|---|---|---|")
    for p in (p for curve in curves.values() for p in curve):
        cells = [p.search, p.beam, f"{p.wer:.2f}%"]
        for cost, form in (
            ("hmms", "{:,.0f}"),
            ("search", "{:.1f} s"),
            ("process", "{:.1f} s"),
        ):
            cells.append(form.format(p.costs[cost]) if cost in p.costs else "")
        print("|", " | ".join(cells), "|")
    if PEER in curves:
        ratio = curves[PEER][0].costs["process"] / curves["default"][0].costs["process"]
        print(f"\nPocketSphinx's search takes {ratio:.1f} times the default's process time.")
    unigram = curves.get("unigram")
    if not unigram:
        return
    print("\n| WER | Against unigram | Times fewer HMMs | Times less search time |")
    print("|---|---|---|---|")
    for wer in min(p.wer for p in unigram) + np.array([0, 0.5, 1]):
        for order in (o for o in ("bigram", "full") if o in curves):
            gains = [cost_at(unigram, c, wer) / cost_at(curves[order], c, wer) for c in ("hmms", "search")]
            print(f"| {wer:.2f}% | {order} | {gains[0]:.2f} | {gains[1]:.2f} |")


def plot(curves: dict[str, list[Point]], path: Path) -> None:
    """Draw WER against the time of the whole process."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullLocator

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "twopass"})
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, curve), marker in zip(curves.items(), "xosD^v", strict=False):
        axes.plot(
            [p.costs["process"] for p in curve],
            [p.wer for p in curve],
            marker + "-",
            label=name,
        )
    axes.set(
        xscale="log",
        xlabel="CPU seconds of the whole process",
        ylabel="First-pass WER (%)",
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    path.write_text(re.sub(r"(?<=\.\d\d)\d+|(?<=\n) +", "", svg.getvalue()))


def main() -> None:
    """Run the searches and report."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "recognize", "model", "wavs", "reference":
        parser.add_argument(name, type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every nth recording")
    parser.add_argument("--orders", nargs="*", default=["full", "bigram", "unigram"])
    parser.add_argument("--beams", nargs="+", default=["80", "90", "100", "110", "120"])
    parser.add_argument("--no-peer", action="store_true", help="leave out PocketSphinx and the default")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plot", type=Path, help="SVG file to draw; needs matplotlib")
    parser.add_argument("--share", action="store_true", help="profile with perf")
    args = parser.parse_args()
    if args.share:
        print_share(args)
        return

    runs = [] if args.no_peer else [(PEER, ""), ("default", "")]
    runs += [(order, beam) for order in args.orders for beam in args.beams]
    curves: dict[str, list[Point]] = {}
    with ThreadPoolExecutor(args.jobs) as pool:
        for point in pool.map(lambda run: measure(args, *run), runs):
            curves.setdefault(point.search, []).append(point)
    print_tables(curves)
    if args.plot:
        plot(curves, args.plot)


if __name__ == "__main__":
    main()
