"""Printing in which users' labels stay text: no markup, emoji codes or escape sequences."""

import re
from contextlib import AbstractContextManager

from rich.console import Console
from rich.text import Text

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL_CHARACTERS.sub(" ", text), style=style)


def say(message: str, style: str = "", *, stderr: bool = False) -> None:
    """Leaves wrapping to the terminal, so that paths and commands can be copied whole."""
    console(stderr=stderr).print(plain(message, style), soft_wrap=True)


def working(message: str) -> AbstractContextManager[object]:
    """A spinner, seen only in a terminal."""
    return console(stderr=True).status(plain(message))
