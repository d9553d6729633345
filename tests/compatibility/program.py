"""A user's program, written against release 1.0.0 and run unchanged on it and on this one.

`program.py STEP...` runs the steps on the index that the environment names, and prints what each
gave as one JSON document. It may use nothing that 1.0.0 lacks.
"""

import dataclasses
import hashlib
import inspect
import io
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from time import sleep

import httpx
import typer

import cmfindex
from cmfindex.cli import main
from cmfindex.cli.app import app

CASE = os.environ.get("CASE", "")
"""The folder to work on, and the name of its case."""


def run(*arguments):
    """A command's exit code and output."""
    sys.argv = ["cmfindex", "--jobs=1", *map(str, arguments)]
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as output:
        try:
            main()
        except SystemExit as leaving:
            return leaving.code or 0, output.buffer.getvalue().decode()


def ask(*arguments):
    code, output = run(*arguments, "--json")
    assert output, f"{arguments} printed nothing, and gave {code}"
    return {f"exit code {code}": json.loads(output)}


def work():
    """Every command that changes the index, and those whose values are of the moment."""
    secret = ask("token", "create", f"{CASE}-desk", "--write", "--case", CASE)
    Path(f"{CASE}.token").write_text(secret["exit code 0"]["token"])
    run("token", "create", f"{CASE}-former")
    run("ingest", f"{CASE}/a.wav", "--case", f"{CASE}-closed")
    return {
        "token create": secret,
        "token revoke": ask("token", "revoke", f"{CASE}-former"),
        "ingest": ask("ingest", CASE),
        "detect": ask("detect", f"{CASE}/c.wav"),
        "detect by the paper": ask("detect", f"{CASE}/c.wav", "--method", "paper"),
        "query": ask("query", f"{CASE}/a.wav", "--start", 1, "--end", "0:02.5", "--case", CASE),
        "audit": ask("audit", "--case", CASE),
        "columns": dict.fromkeys(run("show", "--format", "csv")[1].splitlines()[0].split(",")),
        "report": ask("report", f"{CASE}-report"),
        "remove": ask("remove", "--case", f"{CASE}-closed", "--yes"),
        "stats": ask("stats"),
        "db status": ask("db", "status"),
        "db upgrade": ask("db", "upgrade"),
    }


@contextmanager
def service():
    command = [sys.executable, "-u", "-m", "cmfindex", "--jobs=1", "serve", "--port=0"]
    headers = {"Authorization": f"Bearer {Path('calls.token').read_text()}"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as http:
                yield http
        finally:
            server.send_signal(signal.SIGTERM)


def serve():
    """The routes, with the token that the first run made for the case `calls`."""
    answers = {}

    def call(name, method, route, content=None, /, **parameters):
        answer = http.request(method, route, content=content, params=parameters)
        answers[name] = {f"status {answer.status_code}": answer.json()}
        return answer.json()

    sound, upload = (Path(folder, "b.wav").read_bytes() for folder in ("calls", CASE))
    digest = hashlib.sha256(sound).hexdigest()
    with service() as http:
        earlier = [
            [audit, http.get(f"/v1/audits/{audit['id']}/findings").json()]
            for audit in http.get("/v1/audits").json()["items"]
        ]
        call("health", "GET", "/health")
        call("upload", "POST", "/v1/recordings", upload, case="calls", name=f"{CASE}-upload.wav")
        call("cases", "GET", "/v1/cases")
        call("recordings", "GET", "/v1/recordings", case="calls")
        call("forbidden", "GET", "/v1/recordings", case="another")
        call("clip", "POST", "/v1/query", sound, start=3.5, end=5)
        call("range", "POST", f"/v1/recordings/{digest}/query", start=3.5, end=5)
        route = "/v1/audits/" + call("start", "POST", "/v1/audits", case="calls")["id"]
        while (audit := call("audit", "GET", route))["state"] == "running":
            sleep(0.1)
        findings = call("findings", "GET", f"{route}/findings")
        call("audits", "GET", "/v1/audits")
        paths = http.get("/openapi.json").json()["paths"]
    routes = {
        f"{method} {path}": {
            "parameters": {p["name"]: p["required"] for p in route.get("parameters", [])},
            "statuses": dict.fromkeys(route["responses"]),
        }
        for path, methods in paths.items()
        for method, route in methods.items()
    }
    return {"answers": answers, "routes": routes, "earlier": earlier, "made": [[audit, findings]]}


def verify():
    return ask("verify")


def upgrade():
    return ask("db", "upgrade")


def backup():
    return ask("db", "backup", f"{CASE}.backup")


def restore():
    return ask("db", "restore", "calls.backup")


def holdings():
    """All that the index holds, read without changing it."""
    with cmfindex.Index() as index:
        audio = {
            f"{each.sha256} {channel}": index.excerpt(each.sha256, channel, 0, each.duration)
            for each in index.recordings()
            for channel in each.channels
        }
        return {
            "list": ask("list"),
            "results": ask("list", "--results"),
            "show": [ask("show", each.id) for each in index.results()],
            "log": [dataclasses.asdict(entry) for entry in index.log()],
            "log command": ask("log"),
            "tokens": ask("token", "list"),
            "audio": {name: hashlib.sha256(each).hexdigest() for name, each in audio.items()},
        }


def names():
    """Each public name with its signature, and a class with its bases and public members."""
    return {name: described(getattr(cmfindex, name)) for name in cmfindex.__all__}


def described(thing):
    found = {}
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(thing).parameters.values()
        found["signature"] = [[each.name, each.kind.name, default(each)] for each in parameters]
    if inspect.isclass(thing):
        found["bases"] = dict.fromkeys(base.__name__ for base in thing.__mro__)
        found["members"] = {
            name: described(member)
            for name, member in inspect.getmembers(thing)
            if not name.startswith("_") or name in ("__enter__", "__exit__")
        }
    return found


def default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return "a function" if callable(parameter.default) else repr(parameter.default)


def commands(command=None, words="cmfindex"):
    """Each command's options by all their spellings, and its arguments in order."""
    command = command or typer.main.get_command(app)
    options = [each for each in command.params if each.param_type_name == "option"]
    arguments = [each for each in command.params if each not in options]
    manual = run(*words.split()[1:], "--help")[1]
    found = {
        words: {
            "options": {
                spelling: {
                    "flag": each.is_flag,
                    "choices": choices(spelling, manual),
                    "repeatable": {"yes": None} if each.multiple else {},
                }
                for each in options
                for spelling in each.opts + each.secondary_opts
            },
            "arguments": [each.nargs for each in arguments],
            "required": [each.opts[0] for each in options if each.required]
            + [f"argument {n}" for n, each in enumerate(arguments) if each.required],
        }
    }
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{words} {name}")
    return found


def choices(option, manual):
    listed = re.search(rf"{option} [<\[](\w+(\|\w+)+)", manual)
    return dict.fromkeys(listed[1].split("|") if listed else ())


if __name__ == "__main__":
    seen = {step: globals()[step]() for step in sys.argv[1:]}
    print(json.dumps(seen | {"source": cmfindex.__file__, "version": cmfindex.__version__}))
