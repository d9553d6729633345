"""The commands, in the order of the help text."""

from collections.abc import Callable
from typing import Annotated

import typer

from cmfindex.cli import (
    compare,
    custody,
    database,
    holdings,
    report,
    review,
    sample,
    search,
    serve,
    tokens,
    validate,
)
from cmfindex.cli.common import command, say
from cmfindex.cli.help import use_plain_help
from cmfindex.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"cmfindex {__version__}")
        raise typer.Exit


@app.callback()
@command
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Find copied stretches of audio, inside one recording and across a case archive.

    Example: cmfindex audit evidence/ --report report/
    """


_COMMANDS: dict[str, Callable[..., None]] = {
    "audit": search.audit,
    "detect": search.detect,
    "query": search.query,
    "compare": compare.compare,
    "show": search.show,
    "review": review.review,
    "report": report.report,
    "ingest": holdings.ingest,
    "list": holdings.list_holdings,
    "stats": holdings.stats,
    "remove": custody.remove,
    "verify": custody.verify,
    "log": custody.log,
    "reindex": holdings.reindex,
    "validate": validate.validate,
    "sample": sample.sample,
    "serve": serve.serve,
}
for _name, _function in _COMMANDS.items():
    app.command(_name)(command(_function))

app.add_typer(database.app, name="db")
app.add_typer(tokens.app, name="token")
use_plain_help(app)
