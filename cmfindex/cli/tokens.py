"""The `token` commands."""

from dataclasses import asdict
from typing import Annotated

import typer

from cmfindex.cli.common import JsonOption, command, open_index, print_json, print_table, say, warn
from cmfindex.cli.holdings import moment

app = typer.Typer(no_args_is_help=True)

NameArgument = Annotated[
    str, typer.Argument(metavar="NAME", help="What the custody log calls the token.")
]


@app.callback()
@command
def _group() -> None:
    """Manage who may use the HTTP service.

    Example: cmfindex token list
    """


@app.command()
@command
def create(
    name: NameArgument,
    write: Annotated[
        bool, typer.Option("--write/--read-only", help="Whether it may upload, audit and decide.")
    ] = False,
    case: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Limit it to this case; repeat for more. Default: all."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a token and print its secret, which is shown only this once.

    Example: cmfindex token create intake-desk --write --case evidence
    """
    with open_index() as index:
        secret = index.tokens.create(name, write=write, cases=case or None)
        for missing in sorted(set(case or ()) - {each.name for each in index.cases()}):
            warn(f"the case {missing!r} holds no recording yet")
    if as_json:
        print_json({"name": name, "token": secret})
    else:
        say(secret)


@app.command("list")
@command
def list_tokens(as_json: JsonOption = False) -> None:
    """List the tokens and their rights, without their secrets.

    Example: cmfindex token list --json
    """
    with open_index() as index:
        found = index.tokens.all()
    if as_json:
        print_json({"tokens": [asdict(token) for token in found]})
        return
    rows = [
        [
            token.name,
            "read-write" if token.write else "read-only",
            moment(token.created_at),
            moment(token.revoked_at or "-"),
            "(all)" if token.cases is None else ", ".join(token.cases),
        ]
        for token in found
    ]
    print_table(["Name", "Access", "Created (UTC)", "Revoked (UTC)", "Cases"], rows)


@app.command()
@command
def revoke(name: NameArgument, as_json: JsonOption = False) -> None:
    """End a token's access at once, also on a running server.

    Example: cmfindex token revoke intake-desk
    """
    with open_index() as index:
        index.tokens.revoke(name)
    if as_json:
        print_json({"revoked": name})
    else:
        say(f"The token {name} is revoked.")
