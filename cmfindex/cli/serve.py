"""The `serve` command."""

import os
import re
import secrets
import signal
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from ipaddress import ip_address
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Annotated

import typer

from cmfindex.cli.common import open_index, say, settings, warn
from cmfindex.errors import CmfindexError
from cmfindex.service.limits import MEGABYTE, Limits

if TYPE_CHECKING:
    from cmfindex.index import Index


def serve(
    open_page: Annotated[
        bool, typer.Option("--open", help="Open the page in your browser, signed in.")
    ] = False,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    uploads: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where uploads are kept. Default: uploads in the home."),
    ] = None,
    max_upload_mb: Annotated[
        int, typer.Option(metavar="N", min=1, help="The largest recording to accept.")
    ] = Limits.upload_bytes // MEGABYTE,
    max_clip_seconds: Annotated[
        int, typer.Option(metavar="N", min=20, help="The longest clip, range or excerpt.")
    ] = round(Limits.clip_seconds),
    max_queries: Annotated[
        int, typer.Option(metavar="N", min=1, help="Queries at once.")
    ] = Limits.queries,
    max_uploads: Annotated[
        int, typer.Option(metavar="N", min=1, help="Uploads at once.")
    ] = Limits.uploads,
    max_audits: Annotated[
        int, typer.Option(metavar="N", min=1, help="Audits at once.")
    ] = Limits.audits,
) -> None:
    """Serve the index over HTTP, to programs and to the browser, until interrupted.

    Example: cmfindex serve --open
    """
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise CmfindexError("serving needs the `serve` extra: in a clone, pip install '.[serve]'")
    from cmfindex.service.app import create_app
    from cmfindex.service.server import address, create_server, listen
    from cmfindex.service.sessions import Invitation

    limits = Limits(
        upload_bytes=max_upload_mb * MEGABYTE,
        clip_seconds=max_clip_seconds,
        queries=max_queries,
        uploads=max_uploads,
        audits=max_audits,
    )
    with listen(host, port) as listener, open_index() as index, ExitStack() as stack:
        invitation = Invitation(stack.enter_context(_passing_token(index))) if open_page else None
        if all(token.revoked_at for token in index.tokens.all()):
            warn("there is no token yet; pass --open, or run `cmfindex token create NAME`")
        if not ip_address(listener.getsockname()[0]).is_loopback:
            warn("this is plain HTTP, open to the network: tokens and audio are not encrypted")
        app = create_app(index, uploads or _home() / "uploads", limits, invitation)
        with suppress(KeyboardInterrupt):
            say(f"Serving at {address(listener)}")
            if invitation:
                _open_browser(f"{address(listener)}/#/?invitation={invitation.code}")
            create_server(app).run(sockets=[listener])


@contextmanager
def _passing_token(index: "Index") -> Iterator[str]:
    """A token named after the user, which is revoked when the server is stopped."""
    user = re.sub(r"[^\w.-]", "_", index.actor.partition("@")[0]).strip(".-")[:40] or "user"
    name = f"{user}@browser-{secrets.token_hex(3)}"
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    secret = index.tokens.create(name, write=True)
    try:
        yield secret
    finally:
        index.tokens.revoke(name)


def _open_browser(link: str) -> None:
    say(f"If no browser opens, visit this link. It signs in one browser, once: {link}")
    # In a thread, since some browsers return only when they are closed.
    Thread(target=webbrowser.open, args=[link], daemon=True).start()


def _home() -> Path:
    """The home folder, even if the database is elsewhere."""
    from platformdirs import user_data_path

    named = settings().home or os.environ.get("CMFINDEX_HOME")
    return Path(named).expanduser() if named else user_data_path("cmfindex", appauthor=False)
