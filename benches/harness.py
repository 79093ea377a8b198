"""Runs Grainsmith and its baselines as whole processes, and measures them."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PEERS = ROOT / "benches/peers"


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    figures: dict[str, Any]


def timed(command: list[str | Path]) -> Run:
    """The figures are the JSON object that the command prints last, if there is any."""
    start = time.perf_counter()
    # Warnings would break up the tables.
    with (
        TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        assert process.stdout is not None
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            log.seek(0)
            raise SystemExit(f"{log.read()}failed: {command}")
    seconds, figures = time.perf_counter() - start, text[text.rfind("\n{") + 1 :]
    return Run(seconds, usage.ru_maxrss * 1024, json.loads(figures) if figures else {})


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    print_row(*columns)
    print("|" + "---|" * len(columns))


class Bench:
    """The baselines are built in `work`, where all files go."""

    def __init__(self, work: Path, with_pysdot: bool) -> None:
        self.work, self.with_pysdot = work, with_pysdot
        self.output = work / "out"
        self.program = ROOT / "target/release/grainsmith"
        self.python = work / "venv/bin/python"
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
        if not (work / "geogram_newton").exists():
            subprocess.run(["bash", PEERS / "setup", work], stdout=sys.stderr, check=True)

    def case(self, kind: str, grains: int) -> Path:
        path = self.work / f"{kind}{grains}.csv"
        if not path.exists():
            timed([self.python, PEERS / "make_case.py", kind, str(grains), path])
        return path

    def script(self, name: str, *arguments: str | Path) -> Run:
        return timed([self.python, ROOT / "benches" / name, *arguments])

    def grainsmith(self, job: dict[str, Any], *flags: str, repeats: int = 1) -> Run:
        """The fastest of several runs, with its summary.json as the figures."""
        path = self.work / "job.yaml"
        path.write_text(json.dumps(job))
        runs = []
        for _ in range(repeats):
            shutil.rmtree(self.output, ignore_errors=True)
            runs.append(timed([self.program, "run", path, "-o", self.output, "--quiet", *flags]))
            runs[-1].figures = json.loads((self.output / "summary.json").read_text())
        return min(runs, key=lambda run: run.seconds)

    def estimate(self) -> tuple[float, float]:
        """The elements and the bytes of memory that `check` foresees for the last job."""
        command: list[str | Path] = [self.program, "check", self.work / "job.yaml"]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        (elements, _), (memory, unit), _ = re.findall(r"about ([\d.]+) ?(\w*)", text)
        return float(elements), float(memory) * {"MB": 1e6, "GB": 1e9}[unit]
