"""The `validate` command."""

import signal
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli import layout
from cmfindex.cli.common import (
    INCOMPLETE,
    JsonOption,
    paragraph,
    print_json,
    print_table,
    progress_bars,
    say,
    settings,
)
from cmfindex.cli.findings import print_gaps, warn_of_gaps
from cmfindex.cli.holdings import PathsArgument
from cmfindex.cli.search import Method, Neighbourhood
from cmfindex.report.error_rates import STUDY_WORDS
from cmfindex.report.wording import clock, counted, file_name
from cmfindex.validation.design import (
    ALTERED_LENGTHS,
    CONDITIONS,
    EXCERPT_SECONDS,
    LENGTHS,
    STUDIES,
    TRIALS,
)

if TYPE_CHECKING:
    from cmfindex.results import Finding
    from cmfindex.validation.intervals import Estimate
    from cmfindex.validation.rates import Rates, Row, Study, Unplanted, Untouched, Validation

_MOST_LISTED = 10

LengthOption = Annotated[
    list[float] | None,
    typer.Option(
        metavar="SECONDS", help=f"Of a copy; repeatable. Default: {', '.join(map(str, LENGTHS))}."
    ),
]
ConditionOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help=f"Repeatable. Default: {', '.join(CONDITIONS)}."),
]
AlsoOption = Annotated[
    list[str] | None,
    typer.Option(metavar="STUDY", help=f"Measure more; repeatable: {', '.join(STUDIES)} or all."),
]
AlteredLengthOption = Annotated[
    list[float] | None,
    typer.Option(
        metavar="SECONDS",
        help=f"Of an altered copy; repeatable. Default: {', '.join(map(str, ALTERED_LENGTHS))}.",
    ),
]


def validate(
    paths: PathsArgument,
    method: Annotated[Method, typer.Option(help="The method to measure.")] = Method.DEFAULT,
    neighbourhood: Annotated[
        Neighbourhood | None, typer.Option(help="For the paper's method. Default: cross.")
    ] = None,
    length: LengthOption = None,
    condition: ConditionOption = None,
    also: AlsoOption = None,
    altered_length: AlteredLengthOption = None,
    trials: Annotated[
        int, typer.Option(metavar="N", min=1, help="Copies of each length.")
    ] = TRIALS,
    excerpt: Annotated[
        float, typer.Option(metavar="SECONDS", help="Of each scratch recording.")
    ] = EXCERPT_SECONDS,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Decides every random choice.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the rates: .png, .svg or .pdf.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the plot.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Measure error rates on your own recordings, in a scratch index.

    Example: cmfindex validate interviews/ --trials 50 --plot rates.png
    """
    from cmfindex.validation import experiment  # slow to import
    from cmfindex.validation.plot import check_destination

    if neighbourhood and method != Method.PAPER:
        raise typer.BadParameter("--neighbourhood goes with --method paper")
    if settings().scheduler:
        raise typer.BadParameter("validate runs on this machine only, so leave out --scheduler")
    if plot:
        check_destination(plot, overwrite=overwrite)
    with _interrupted_by_signals(), progress_bars() as progress:
        validation = experiment.validate(
            paths,
            method=method.value,
            neighbourhood=neighbourhood.value if neighbourhood else None,
            lengths=length or LENGTHS,
            conditions=condition or CONDITIONS,
            trials=trials,
            excerpt_seconds=excerpt,
            seed=seed,
            also=also or (),
            altered_lengths=altered_length or ALTERED_LENGTHS,
            jobs=settings().jobs,
            progress=progress,
        )
    if as_json:
        print_json(validation.to_json())
        warn_of_gaps(validation.skipped, validation.notices)
    else:
        _print(validation)
    if plot:
        validation.plot(plot, overwrite=overwrite)
    if not validation.complete:
        raise typer.Exit(INCOMPLETE)


@contextmanager
def _interrupted_by_signals() -> Iterator[None]:
    """Treat `kill` and a closed terminal like Ctrl-C, so that no scratch audio or server stays."""
    fatal = [
        each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) == signal.SIG_DFL
    ]
    for each in fatal:
        signal.signal(each, signal.default_int_handler)
    try:
        yield
    finally:
        for each in fatal:
            signal.signal(each, signal.SIG_DFL)


def _print(validation: "Validation") -> None:
    design, excerpts = validation.design, validation.excerpts
    recordings = counted(len({excerpt.sha256 for excerpt in excerpts}), "recording")
    say(f"The {design.method} method on excerpts of {recordings}, with seed {design.seed}.")
    paragraph(
        f"Each condition: {design.trials} of each length planted, and "
        f"{counted(len(excerpts), 'control')} ({clock(3600 * validation.control_hours)}). "
        "In brackets: 95% confidence intervals."
    )
    _print_rates("Counting confirmed findings:", validation.confirmed)
    if validation.any_grade != validation.confirmed:
        _print_rates("Counting possible findings too:", validation.any_grade)
    _print_unplanted("Found in controls", _labelled(validation.unplanted))
    for name, study in validation.studies.items():
        _print_study(name, study)
    if validation.untouched:
        _print_untouched(validation.untouched)
    print_gaps(validation.skipped, validation.notices)


def _print_study(name: str, study: "Study") -> None:
    title, first = STUDY_WORDS[name]
    counting = "" if name == "edits" else ", counting confirmed findings"
    _print_rates(f"{title}{counting}:", study.confirmed, first)
    if study.any_grade != study.confirmed:
        _print_rates("Counting possible findings too:", study.any_grade, first)
    _print_unplanted("Not planted", _labelled(study.unplanted))


def _print_untouched(untouched: "Untouched") -> None:
    say()
    say(
        f"An audit of {counted(untouched.recordings, 'recording')} as they are "
        f"({clock(3600 * untouched.hours)}):"
    )
    headers = ["Content", "Grade", "Findings", "False an hour"]
    rows = [[r.content, r.grade, r.findings, _cell(r.per_hour, 1, 1)] for r in untouched.rates]
    print_table(headers, rows, right=headers[2:])
    found = [(f"{each.grade} {each.content}", each) for each in untouched.findings]
    _print_unplanted("Found there", found, "Grade")


def _print_rates(
    heading: str, conditions: Sequence["Rates | Row"], first: str = "Condition"
) -> None:
    headers = [f"Recall {each.length:g} s, %" for each in conditions[0].lengths]
    headers += ["Precision, %", "False an hour", "Edge error, ms"]
    # Enough decimals that one miss never rounds to 100.
    decimals = 0 if conditions[0].lengths[0].planted <= 100 else 2
    rows = [
        [
            rates.condition if hasattr(rates, "condition") else rates.name,
            *(_cell(each.recall, 100, decimals) for each in rates.lengths),
            _cell(rates.precision, 100, 1),
            _cell(rates.false_per_hour, 1, 1),
            _cell(rates.edge_error_ms, 1, 1),
        ]
        for rates in conditions
    ]
    say()
    say(heading)
    for columns in layout.bands([first, *headers], rows):
        shown = [[row[n] for n in columns] for row in [[first, *headers], *rows]]
        print_table(shown[0], shown[1:], right=headers)


def _cell(estimate: "Estimate", scale: float, decimals: int) -> str:
    value, low, high = (
        "-" if number is None else f"{scale * number:.{decimals}f}"
        for number in (estimate.value, estimate.low, estimate.high)
    )
    return value if estimate.low is None else f"{value} ({low}-{high})"


def _labelled(unplanted: Sequence["Unplanted"]) -> list[tuple[str, "Finding"]]:
    return [(each.condition, each.finding) for each in unplanted]


def _print_unplanted(
    heading: str, findings: Sequence[tuple[str, "Finding"]], last: str = "Conditions"
) -> None:
    """One row for each place, with the conditions in which it was found."""
    if not findings:
        return
    places: dict[tuple[str, int, str, str], set[str]] = defaultdict(set)
    for label, finding in findings:
        a, b = finding.a, finding.b
        other = clock(b.start) if a.path == b.path else f"{clock(b.start)} in {file_name(b.path)}"
        places[a.path, a.channel, clock(a.start), other].add(label)
    rows = [[*place, ", ".join(sorted(names))] for place, names in places.items()]
    say()
    say(f"{heading} and counted as false. Listen: a copy may have been there already.")
    print_table(["Recording", "Channel", "Near", "And near", last], rows[:_MOST_LISTED])
    if len(rows) > _MOST_LISTED:
        say(f"and {len(rows) - _MOST_LISTED:,} more (--json lists all)")
