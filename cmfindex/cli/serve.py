"""The `serve` command."""

import os
from contextlib import suppress
from importlib.util import find_spec
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

import typer

from cmfindex.cli.common import open_index, say, settings, warn
from cmfindex.errors import CmfindexError
from cmfindex.service.limits import MEGABYTE, Limits


def serve(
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
    """Serve the index over HTTP, with a search page, until interrupted.

    Example: cmfindex serve --port 8000
    """
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise CmfindexError("serving needs the `serve` extra: in a clone, pip install '.[serve]'")
    from cmfindex.service.app import create_app
    from cmfindex.service.server import address, create_server, listen

    limits = Limits(
        upload_bytes=max_upload_mb * MEGABYTE,
        clip_seconds=max_clip_seconds,
        queries=max_queries,
        uploads=max_uploads,
        audits=max_audits,
    )
    with listen(host, port) as listener, open_index() as index:
        if all(token.revoked_at for token in index.tokens.all()):
            warn("there is no token yet; make one with `cmfindex token create NAME`")
        if not ip_address(listener.getsockname()[0]).is_loopback:
            warn("this is plain HTTP, open to the network: tokens and audio are not encrypted")
        server = create_server(create_app(index, uploads or _home() / "uploads", limits))
        say(f"Serving at {address(listener)}")
        with suppress(KeyboardInterrupt):
            server.run(sockets=[listener])


def _home() -> Path:
    """The home folder, even if the database is elsewhere."""
    from platformdirs import user_data_path

    named = settings().home or os.environ.get("CMFINDEX_HOME")
    return Path(named).expanduser() if named else user_data_path("cmfindex", appauthor=False)
