"""Speed and memory of `windfarmsim ensemble` on two-hour Nysted runs at 1 s, report included. Linux only.

    python validation/benchmarks/ensemble.py [--runs 1000] [--many 10000]

It needs two idle cores. The status is 1 if two workers are less than 1.7 times as fast as one, or if the
larger study takes over 10 % more memory in any process.
"""

import timing  # isort: skip  (it must set the thread count before NumPy loads)

import argparse
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

SCENARIO = Path(__file__).parents[2] / "scenarios" / "nysted_ensemble.yaml"


def watch(command: list[str], peaks: list[float]) -> None:
    """Run a command, and add to `peaks` the most megabytes that it held, and that any of its children did."""
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    seen: dict[int, float] = {}
    while process.poll() is None:
        with suppress(psutil.Error, OSError):  # a process can end at any moment
            for one in (process, *process.children()):
                for line in Path(f"/proc/{one.pid}/status").read_text().splitlines():
                    if line.startswith("VmHWM"):
                        seen[one.pid] = int(line.split()[1]) / 1e3
        with suppress(psutil.TimeoutExpired):
            process.wait(0.2)
    if process.returncode:
        sys.exit(f"The command failed with status {process.returncode}.")
    peaks += [seen.pop(process.pid), max(seen.values(), default=0)]


def measure(runs: int, workers: int) -> tuple[float, list[float]]:
    """Print and return the seconds and the peak megabytes of a new study."""
    peaks: list[float] = []
    with tempfile.TemporaryDirectory() as out:
        options = ["--runs", str(runs), "--workers", str(workers), "--out", out]
        command = [sys.executable, "-m", "windfarmsim", "ensemble", str(SCENARIO), *options]
        seconds = timing.seconds(lambda: watch(command, peaks))
    worker = f"{peaks[1]:.0f}" if workers > 1 else "none"
    print(f"| {runs:,} | {workers} | {seconds:.1f} | {peaks[0]:.0f} | {worker} |", flush=True)
    return seconds, peaks


def main() -> int:
    """Print the table and the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="for the timings")
    parser.add_argument("--many", type=int, default=10_000, help="for the growth of memory")
    arguments = parser.parse_args()
    print("| Runs | Workers | Seconds | Main process (MB) | Largest worker (MB) |\n|---|---|---|---|---|")
    serial, _ = measure(arguments.runs, 1)
    parallel, few = measure(arguments.runs, 2)
    _, many = measure(arguments.many, 2)
    growth = max(larger / smaller for larger, smaller in zip(many, few, strict=True))
    print(f"\nTwo workers are {serial / parallel:.2f} times as fast as one. Memory grows {growth:.2f} times.")
    return int(serial / parallel < 1.7 or growth > 1.1)


if __name__ == "__main__":
    sys.exit(main())
