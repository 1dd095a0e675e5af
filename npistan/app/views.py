"""What the page shows of a job. Every string is put in as text, and never as markup."""

import json
import shlex
from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import ui

from npistan.app.controls import CONTROLS, QUESTIONS, WITH_SIGNALS, in_words
from npistan.app.form import only_for
from npistan.app.jobs import Answer, Read, Refused
from npistan.app.wording import Mention, Report, with_controls
from npistan.cases.refusals import Cure

_MOST_BUTTONS = 8
_FURTHER = "The file has other series, which help to tell transmission from testing. To add one"


def prose(text: str) -> Tag:
    """A message of the library, with a link to the control in place of each option that has one."""
    return tags.span(*(one if isinstance(one, str) else _link(one) for one in with_controls(text)))


def _link(mention: Mention) -> Tag:
    key, _, question = mention
    return tags.a(str(mention), href=f"#{key}", data_control=key, data_question=question)


def refusal(refused: Refused) -> Tag:
    """The cause, and a button for each cure."""
    return tags.div(
        tags.p(prose(refused.cause)),
        *(_offer(offer.condition or "Choose", offer.cures) for offer in refused.offers),
        tags.p(prose(refused.advice)) if refused.advice else None,
        class_="refusal",
    )


def _offer(lead: str, cures: Sequence[Cure]) -> Tag:
    """A button for each cure, or a menu of them if they are many."""
    words = {json.dumps(dict(cure), default=str): in_words(cure) for cure in cures}
    if len(words) <= _MOST_BUTTONS:
        choices = [_button(text, data_cure=cure) for cure, text in words.items()]
    else:
        options = (tags.option(text, value=cure) for cure, text in words.items())
        menu = tags.select(
            *options, class_="form-select", aria_label=lead, data_shiny_no_bind_input=True
        )
        choices = [menu, _button("Take this one", data_cure="")]
    return tags.fieldset(tags.legend(f"{lead}:"), *choices)


def _button(text: str, **attributes: Any) -> Tag:
    return tags.button(text, type="button", class_="btn btn-default", **attributes)


def reading(read: Read) -> TagList:
    """The chart, the repairs and the columns that were taken."""
    if read.refused is not None:
        return TagList(refusal(read.refused))
    if read.chart is None:
        chart = tags.p("This file has several regions. Choose one to see its counts.")
    else:
        source = f"data:image/svg+xml;base64,{b64encode(read.chart).decode()}"
        chart = tags.img(src=source, alt="The counts by date, as they were read")
    repairs = [tags.li(prose(text)) for text in read.repairs]
    return TagList(
        chart,
        tags.div(tags.h3("Repaired, assumed or left out"), tags.ul(*repairs), class_="repairs")
        if repairs
        else None,
        _unfit(read.unfit) if read.unfit else None,
        tags.dl(*([tags.dt(name), tags.dd(prose(fact))] for name, fact in read.facts.items())),
        only_for(WITH_SIGNALS, _offer(_FURTHER, read.further)) if read.further else None,
    )


def _unfit(reason: str) -> Tag:
    title = tags.h3(f"Before you ask “{QUESTIONS['fit']}”")
    return only_for(["fit"], tags.div(title, prose(reason), class_="repairs"))


def uploaded(key: str, text: str) -> Tag:
    """The name of a further file, or why it was refused, and the button that removes it."""
    remove = _button(
        "Remove", data_event="remove", data_value=key, aria_label=f"Remove: {CONTROLS[key].label}"
    )
    return tags.p(tags.span(text, class_="name me-3"), remove)


def chosen(keywords: Mapping[str, Any]) -> Tag | None:
    """A list of choices that would otherwise be out of sight, each as a link to its control."""
    links = [tags.li(_link(Mention(key, in_words({key: one})))) for key, one in keywords.items()]
    return tags.div(tags.p("You have also chosen:"), tags.ul(*links)) if links else None


def busy(text: str, cancel: str) -> Tag:
    """What is being done, and the button that stops it, which sets the input `cancel`."""
    return tags.p(
        tags.span(text, class_="me-3"), _button("Cancel", data_event=cancel), class_="busy"
    )


def progress(report: Sequence[str | int] | None) -> Tag:
    """A bar for the present stage. Where there are no steps to count, it only shows activity."""
    if report is None or report[1] == report[2]:
        return tags.progress(aria_label="Progress")
    stage, done, total = report
    if total == 1:
        return tags.label(stage, tags.progress())
    return tags.label(f"{stage}: {done:,} of {total:,}", tags.progress(value=done, max=total))


def result(answer: Answer, report: str) -> TagList:
    """The report, which is at the address `report`, and then the ways to keep it."""
    return TagList(
        tags.iframe(src=report, title="The report", sandbox="allow-scripts"),
        _advice(answer.report),
        tags.p(
            ui.download_button("archive", "Download with its tables", class_="btn-primary"),
            ui.download_button("report", "Download the report alone"),
            tags.a("Open it in a new tab", href=report, target="_blank", class_="btn btn-default"),
        ),
        tags.h3("The command that reproduces it"),
        tags.pre(tags.code(shlex.join(answer.command), id="command")),
        tags.p(
            _button("Copy the command", id="copy"),
            tags.span(id="copied", role="status"),
        ),
        tags.p(
            "Run it in a folder that holds ",
            ui.download_link("given_files", "the files that you gave"),
            ". They are not in the downloads above.",
        ),
    )


def _advice(report: Report) -> Tag | None:
    """The report's frame cannot reach the controls, so its links and buttons stand below it."""
    if not (report.cures or report.mentions):
        return None
    links = [tags.li(_link(one)) for one in report.mentions]
    return tags.div(
        _offer("Answer again, as the report advises", report.cures) if report.cures else None,
        [tags.h3("The choices that the report names"), tags.ul(*links)] if links else None,
        class_="repairs",
        id="advice",
    )
