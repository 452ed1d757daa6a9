"""The pieces of which the page is made."""

import textwrap
from collections.abc import Iterable, Sequence

VERDICTS = {True: "holds", False: "**missed**", None: ""}


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))
