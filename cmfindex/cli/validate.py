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
from cmfindex.report.wording import clock, counted
from cmfindex.validation.design import CONDITIONS, EXCERPT_SECONDS, LENGTHS, TRIALS

if TYPE_CHECKING:
    from cmfindex.validation.intervals import Estimate
    from cmfindex.validation.rates import Rates, Unplanted, Validation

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


def validate(
    paths: PathsArgument,
    method: Annotated[Method, typer.Option(help="The method to measure.")] = Method.DEFAULT,
    neighbourhood: Annotated[
        Neighbourhood | None, typer.Option(help="For the paper's method. Default: cross.")
    ] = None,
    length: LengthOption = None,
    condition: ConditionOption = None,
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
    if validation.unplanted:
        _print_unplanted(validation.unplanted)
    print_gaps(validation.skipped, validation.notices)


def _print_rates(heading: str, conditions: Sequence["Rates"]) -> None:
    headers = [f"Recall {each.length:g} s, %" for each in conditions[0].lengths]
    headers += ["Precision, %", "False an hour", "Edge error, ms"]
    # Enough decimals that one miss never rounds to 100.
    decimals = 0 if conditions[0].lengths[0].planted <= 100 else 2
    rows = [
        [
            rates.condition,
            *(_cell(each.recall, 100, decimals) for each in rates.lengths),
            _cell(rates.precision, 100, 1),
            _cell(rates.false_per_hour, 1, 1),
            _cell(rates.edge_error_ms, 1, 1),
        ]
        for rates in conditions
    ]
    say()
    say(heading)
    for columns in layout.bands(["Condition", *headers], rows):
        shown = [[row[n] for n in columns] for row in [["Condition", *headers], *rows]]
        print_table(shown[0], shown[1:], right=headers)


def _cell(estimate: "Estimate", scale: float, decimals: int) -> str:
    value, low, high = (
        "-" if number is None else f"{scale * number:.{decimals}f}"
        for number in (estimate.value, estimate.low, estimate.high)
    )
    return value if estimate.low is None else f"{value} ({low}-{high})"


def _print_unplanted(unplanted: Sequence["Unplanted"]) -> None:
    """One row for each place, with the conditions in which it was found."""
    places: dict[tuple[str, int, str, str], set[str]] = defaultdict(set)
    for each in unplanted:
        a, b = each.finding.a, each.finding.b
        places[a.path, a.channel, clock(a.start), clock(b.start)].add(each.condition)
    rows = [[*place, ", ".join(sorted(names))] for place, names in places.items()]
    say()
    say("Found in controls and counted as false. Listen: a copy may have been there already.")
    print_table(["Recording", "Channel", "Near", "And near", "Conditions"], rows[:_MOST_LISTED])
    if len(rows) > _MOST_LISTED:
        say(f"and {len(rows) - _MOST_LISTED:,} more (--json lists all)")
