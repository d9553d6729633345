"""Query latency over HTTP, with 16 clients during an ingest, beside the same queries in process.

    python benchmarks/service.py FOLDER

Half of the folder's files are indexed first, in a throwaway home, and 2 s clips are cut from them.
The clients query all cases while `cmfindex ingest` adds the other half. An answer is wrong if what
it says of the first half differs from the answer in process. The exit code is 1 if any answer is
wrong or any request fails with anything but 429.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import httpx
import numpy as np
import soundfile

from cmfindex import Index
from cmfindex.audio.discovery import discover
from cmfindex.results import Json
from cmfindex.samples import RATE

CLIP_SECONDS = 2.0
ROUNDS = 3
"""How often each clip is asked for while nothing else runs."""

Outcome = tuple[str, float]
"""`right`, `wrong`, a status code or the name of an error; and the seconds taken."""


@dataclass
class Question:
    clip: Path
    archive: set[str]
    answer: list[str]

    def judge(self, result: Json) -> str:
        return "right" if about(self.archive, result) == self.answer else "wrong"


def about(archive: set[str], result: Json) -> list[str]:
    """What a result says of the recordings in `archive`."""
    findings = (each for each in result["findings"] if each["b"]["sha256"] in archive)
    return sorted(json.dumps([each["grade"], each["a"], each["b"]]) for each in findings)


def make_questions(index: Index, folder: Path, count: int) -> list[Question]:
    """Clips of indexed audio, each with its answer in process, which must name its source."""
    recordings = [each for each in index.recordings() if each.duration > CLIP_SECONDS]
    archive, rng, questions = {each.sha256 for each in index.recordings()}, random.Random(0), []
    for number in range(count):
        source, clip = rng.choice(recordings), folder / f"clip-{number}.wav"
        start = rng.uniform(0, source.duration - CLIP_SECONDS)
        samples = index.excerpt(source.sha256, source.channels[0], start, start + CLIP_SECONDS)
        soundfile.write(clip, samples, RATE, subtype="FLOAT")
        result = index.query(clip, name="clip")
        offsets = [f.b.start - f.a.start for f in result.findings if f.b.sha256 == source.sha256]
        if any(abs(offset - start) < 0.01 for offset in offsets):
            questions.append(Question(clip, archive, about(archive, result.to_json())))
    if not questions:
        sys.exit("no clip found its source")
    return questions


def ask_in_process(index: Index, question: Question) -> Outcome:
    began = time.perf_counter()
    result = index.query(question.clip, name="clip").to_json()
    return question.judge(result), time.perf_counter() - began


def ask(client: httpx.Client, question: Question) -> Outcome:
    content, began = question.clip.read_bytes(), time.perf_counter()
    try:
        response = client.post("/v1/query", content=content)
    except httpx.TransportError as error:
        return type(error).__name__, time.perf_counter() - began
    seconds = time.perf_counter() - began
    if response.status_code == 429:
        time.sleep(float(response.headers["Retry-After"]))
    if not response.is_success:
        return str(response.status_code), seconds
    return question.judge(response.json()), seconds


def command(home: Path, *arguments: object) -> list[str]:
    return [sys.executable, "-m", "cmfindex", "--home", str(home), *map(str, arguments)]


@contextmanager
def served(home: Path) -> Iterator[Callable[[], httpx.Client]]:
    """A running server, as a maker of clients."""
    secret = subprocess.check_output(command(home, "token", "create", "benchmark"), text=True)
    headers = {"Authorization": f"Bearer {secret.strip()}"}
    arguments = command(home, "serve", "--port", 0)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            url = server.stdout.readline().split()[-1]
            yield lambda: httpx.Client(base_url=url, headers=headers, timeout=600, trust_env=False)
        finally:
            server.terminate()


def under_load(
    clients: list[httpx.Client], questions: list[Question], ingest: list[str]
) -> list[Outcome]:
    """Every client asks without a pause for as long as the ingest runs."""

    def keep_asking(number: int) -> list[Outcome]:
        outcomes, turn = [], islice(cycle(questions), number, None)
        with clients[number] as client:
            while process.poll() is None:
                outcomes.append(ask(client, next(turn)))
        return outcomes

    with (
        subprocess.Popen(ingest, stdout=subprocess.DEVNULL) as process,
        ThreadPoolExecutor(len(clients)) as pool,
    ):
        outcomes = [each for own in pool.map(keep_asking, range(len(clients))) for each in own]
    if process.returncode:
        sys.exit(f"the ingest ended with exit code {process.returncode}")
    return outcomes


def measure(home: Path, files: list[Path], clips: int, clients: int) -> dict[str, list[Outcome]]:
    first, second = files[: len(files) // 2], files[len(files) // 2 :]
    with Index(home) as index:
        index.ingest(first, case="archive")
        questions = make_questions(index, home.parent, clips)
        hours = index.stats().seconds / 3600
        print(f"{hours:.2f} hours indexed; {len(questions)} of {clips} clips find their source")
        rows = {"in process": [ask_in_process(index, each) for each in questions * ROUNDS]}
    with served(home) as connect:
        with connect() as client:
            ask(client, questions[0])  # The first query loads the libraries.
            rows["HTTP, 1 client"] = [ask(client, each) for each in questions * ROUNDS]
        ingest = command(home, "ingest", "--case", "incoming", *second)
        crowd = [connect() for _ in range(clients)]
        rows[f"HTTP, {clients} clients and an ingest"] = under_load(crowd, questions, ingest)
    return rows


def show(rows: dict[str, list[Outcome]]) -> None:
    print("\n| Query | Median | 99th percentile | Median / in process | Outcomes |")
    print("|---|---|---|---|---|")
    base = np.median([seconds for _, seconds in rows["in process"]])
    for name, outcomes in rows.items():
        answered = [seconds for kind, seconds in outcomes if kind in ("right", "wrong")]
        median, slow = np.percentile(answered or [np.nan], [50, 99])
        counts = Counter({"right": 0, "wrong": 0})
        counts.update(kind for kind, _ in outcomes)
        tally = ", ".join(f"{kind}: {count}" for kind, count in counts.items())
        cells = [name, f"{median * 1000:.0f} ms", f"{slow * 1000:.0f} ms", f"{median / base:.1f}"]
        print(f"| {' | '.join(cells)} | {tally} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="recordings, at least two")
    parser.add_argument("--files", type=int, help="use only the first so many")
    parser.add_argument("--clips", type=int, default=40)
    parser.add_argument("--clients", type=int, default=16)
    options = parser.parse_args()
    files = discover([options.folder]).files[: options.files]
    if len(files) < 2:
        parser.error("the folder must hold at least two recordings")
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "home")
        try:
            rows = measure(home, files, options.clips, options.clients)
        finally:
            subprocess.run(command(home, "db", "stop"), stdout=subprocess.DEVNULL, check=False)
    show(rows)
    kinds = [{kind for kind, _ in outcomes} for outcomes in rows.values()]
    return 0 if all(each - {"429"} == {"right"} for each in kinds) else 1


if __name__ == "__main__":
    sys.exit(main())
