"""The templates. Whatever they are given is shown as text."""

from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cmfindex.names import printable
from cmfindex.report import wording


def render_template(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def static_files() -> dict[str, bytes]:
    """The style sheet and scripts, by name."""
    folder = files(__package__).joinpath("static")
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "clock": partial(wording.clock, decimals=3),
        "span": wording.span,
        "counted": wording.counted,
        "file_name": wording.file_name,
        "moment": wording.moment,
        "shorten": wording.shorten,
        "change": wording.change,
        "decided": wording.decided,
        "printable": printable,
        "verbatim": _verbatim,
    }
    environment.tests["altered"] = wording.is_altered
    environment.globals |= {
        "KINDS": wording.KINDS,
        "CONTENTS": wording.CONTENTS,
        "VERDICTS": wording.VERDICT_WORDS,
    }
    return environment


def _verbatim(text: str) -> Markup:
    """Text from outside, with hidden characters made visible and its direction isolated."""
    return Markup("<bdi>{}</bdi>").format(printable(text))
