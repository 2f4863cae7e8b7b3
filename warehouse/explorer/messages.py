"""What passes between the server and its workers, and the pages that need no warehouse."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

HTML, TEXT = "text/html; charset=utf-8", "text/plain; charset=utf-8"
FOLDER = Path(__file__).parent
LOADING = "A load is changing the warehouse. Ask again when it is done."


class Question(NamedTuple):
    route: str
    """page, or one of the API's."""
    kind: str
    parameters: tuple[tuple[str, str], ...]


class Reply(NamedTuple):
    status: int
    media_type: str
    body: bytes
    headers: tuple[tuple[str, str], ...] = ()


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(FOLDER / "templates")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def rendered(template: str, **values: object) -> bytes:
    return _templates().get_template(template).render(values).encode()


def refusal(route: str, status: int, message: str) -> Reply:
    """For a program, the message alone. A page that waits for a load asks again by itself."""
    headers = (("Retry-After", "5"),) if status == 503 else ()
    if route != "page":
        return Reply(status, TEXT, f"{message}\n".encode(), headers)
    return Reply(status, HTML, rendered("refusal.html", message=message, retries=message == LOADING), headers)
