"""The library's messages and reports name options. The page names its controls in their place."""

import html
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from npistan.api.command_line import command_for
from npistan.app.controls import CONTROLS, FILES, MODEL, QUESTIONS, REGION, SEVERAL, in_words
from npistan.cases.refusals import Cure
from npistan.models.options import flag_of


class Mention(NamedTuple):
    """A control, by its key and its name on the page, or one `question` of those on offer."""

    key: str
    label: str
    question: str | None = None

    def __str__(self) -> str:
        return f"“{self.label}”"


@dataclass(frozen=True)
class Report:
    """A report in the page's words, the controls that it names, and the cures that it gives."""

    html: str
    mentions: Sequence[Mention]
    cures: Sequence[Cure]


def _phrases() -> Iterator[tuple[str, Mention]]:
    """Each way in which a message may name a control."""
    region = Mention("region", REGION)
    yield from {"--region": region, "--region; `npistan check` lists them": region}.items()
    yield "`npistan check`", Mention("reading-step", "How they were read")
    for name, question in QUESTIONS.items():
        yield f"`npistan {name}`", Mention("question", question, name)
    for key, control in CONTROLS.items():
        for placeholder in ("", " FILE", " CODE"):
            yield flag_of(key) + placeholder, Mention(key, control.label)
        for value in control.choices or ():
            if words := command_for("", "", {key: value})[3:]:
                yield " ".join(words), Mention(key, in_words({key: value}))


_MENTIONS = dict(_phrases())
_LONGEST_FIRST = "|".join(map(re.escape, sorted(_MENTIONS, key=len, reverse=True)))
_PHRASE = re.compile(rf"(?<![\w-])({_LONGEST_FIRST})(?![\w-])")
# A report escapes all its text, so these can only be its own markup.
_COMMAND_OR_TAG = re.compile(r"(<code>.*?</code>|<[^>]*>)", re.DOTALL)
_KEY_OF = {flag_of(key): key for key in CONTROLS if key not in (*FILES, *SEVERAL)}


def with_controls(text: str) -> list[str | Mention]:
    """The parts of a message, with a control in place of each option that has one."""
    return [_MENTIONS.get(part, part) for part in _PHRASE.split(text)]


def reworded(report: str, command: Sequence[str]) -> Report:
    """The report that `command` saved. Any change that it offers to that command is a cure."""
    head, opening, body = report.partition("<body>")
    parts: list[str] = []
    mentions: list[Mention] = []
    cures: list[Cure] = []
    for part in _COMMAND_OR_TAG.split(body):
        if part.startswith("<code>") and (cure := _changes(part, command)):
            cures.append(cure)
            parts.append(html.escape(f"Press “{in_words(cure)}”, below the report."))
        elif part.startswith("<"):
            parts.append(part)
        else:
            pieces = with_controls(part)
            mentions += [one for one in pieces if isinstance(one, Mention)]
            parts += map(str, pieces)
    return Report("".join([head, opening, *parts]), list(dict.fromkeys(mentions)), cures)


def _changes(code: str, command: Sequence[str]) -> Cure:
    """The options in which an offered command differs from ours, if it is of the same question."""
    words = shlex.split(html.unescape(code.removeprefix("<code>").removesuffix("</code>")))
    if words[:2] != list(command[:2]):
        return {}
    ours, offered = _options(command), _options(words)
    offered = dict.fromkeys(ours.keys() & MODEL.keys()) | dict(offered)
    return {key: value for key, value in offered.items() if value != ours.get(key)}


def _options(words: Sequence[str]) -> Cure:
    """Those that take a value, as their controls would hold them."""
    texts = {_KEY_OF[flag]: text for flag, text in pairwise(words) if flag in _KEY_OF}
    return {key: CONTROLS[key].value(text) for key, text in texts.items()}
