"""The page as it opens: its four steps and their controls."""

import json
from collections.abc import Collection, Mapping

from htmltools import Tag, TagChild, tags
from shiny import ui

from npistan import __version__
from npistan.app import controls
from npistan.app.controls import QUESTIONS, REGION, SEVERAL, WITH_SIGNALS, Control, as_text
from npistan.cases.formats.limits import LIMITS


def page() -> Tag:
    """The whole page. The steps after the first appear once there is a file."""
    return ui.page_fluid(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="page.css"),
            tags.script(src="page.js", defer=True),
        ),
        tags.main(
            tags.h1("npistan"),
            tags.p("Find when transmission changed, and how sure that is, from counts of cases."),
            tags.p(
                "This page has lost the app. If that is still running in the terminal, reload the "
                "page; if not, start it again.",
                id="stopped",
                class_="refusal",
                role="alert",
                hidden=True,
            ),
            _counts(),
            ui.panel_conditional("output.source", _reading(), _question(), _answer()),
        ),
        tags.footer(
            f"npistan {__version__}. Your files stay on this computer, and the app deletes its "
            "copies when you close this page."
        ),
        title="npistan",
        lang="en",
    )


def _step(name: str, title: str, *content: TagChild) -> Tag:
    return tags.section(tags.h2(title, id=f"{name}-step", tabindex="-1"), *content, id=name)


def _counts() -> Tag:
    return _step(
        "counts",
        "1. Your counts",
        tags.div(
            tags.p("Drop a file here: CSV, Excel, JSON, Parquet, Stata or R."),
            _file("cases"),
            ui.input_action_button("example", "Take an example"),
            _upload_bar("cases"),
            tags.p(ui.output_text("source", inline=True), class_="name", role="status"),
            class_="drop",
        ),
        _folded(
            "Paste cells from a spreadsheet",
            tags.label("The cells, with their headings", for_="cells"),
            # They are sent as a file, so Shiny is not to send them as well.
            tags.textarea(id="cells", rows=6, class_="form-control", data_shiny_no_bind_input=True),
            tags.button("Read these cells", id="paste", type="button", class_="btn btn-default"),
        ),
    )


def _reading() -> Tag:
    return _step(
        "reading",
        "2. How they were read",
        ui.panel_conditional(
            "output.region_count", ui.input_select("region", REGION, []), _hidden("region_count")
        ),
        tags.div(ui.output_ui("read"), aria_live="polite"),
        _folded(
            "Change how they are read",
            # Counts that name no region may need a name, by which another table is looked up.
            ui.panel_conditional(
                "!output.region_count", _field("region_name", Control(REGION, "its name"))
            ),
            _fields(controls.READING),
        ),
        only_for(
            WITH_SIGNALS, _folded("Add deaths, tests or other series", _fields(controls.SIGNALS))
        ),
    )


def _question() -> Tag:
    return _step(
        "asking",
        "3. Your question",
        ui.input_radio_buttons("question", "What do you want to know?", QUESTIONS),
        only_for(
            ["effects"],
            tags.p("This takes all the file's regions, whichever is shown above."),
        ),
        _fields(controls.ASKING),
        _folded("Give the delays yourself", _fields(controls.DELAYS)),
        _folded("More choices", _fields(controls.MODEL | controls.SAMPLING)),
    )


def _answer() -> Tag:
    return _step(
        "answering",
        "4. The answer",
        ui.input_action_button("run", "Answer the question", class_="btn-primary"),
        # Above the button, this would move it in the middle of the click that leaves a field.
        ui.output_ui("chosen"),
        tags.div(ui.output_ui("status"), aria_live="polite"),
        ui.output_ui("progress"),
        ui.output_ui("result"),
    )


def _hidden(output: str) -> Tag:
    return tags.span(ui.output_text(output, inline=True), hidden=True)


def _file(name: str, label: str | None = None) -> Tag:
    """Shiny's own file input puts its focus far off the screen, where a keyboard's user is lost."""
    field = tags.input(
        id=name, type="file", class_="visually-hidden", aria_label=label, data_limit=LIMITS["bytes"]
    )
    return tags.label("Choose a file", field, class_="btn btn-default file")


def _upload_bar(name: str) -> Tag:
    bar = tags.div(class_="progress-bar")
    return tags.div(bar, id=f"{name}_progress", class_="progress shiny-file-input-progress")


def _folded(title: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(title), *content)


def only_for(questions: Collection[str], content: Tag) -> Tag:
    """Content that shows only while one of these questions is chosen."""
    return ui.panel_conditional(f"{json.dumps(list(questions))}.includes(input.question)", content)


def _fields(group: Mapping[str, Control]) -> Tag:
    fields = [only_for(one.questions, _field(key, one)) for key, one in group.items()]
    return tags.div(*fields, class_="fields")


def _field(key: str, control: Control) -> Tag:
    if control.file:
        return tags.div(
            tags.p(control.label, tags.small(control.hint)),
            _file(key, f"Choose a file: {control.label}"),
            _upload_bar(key),
            tags.div(ui.output_ui(f"{key}_name"), role="status"),
            class_="drop",
        )
    if control.choices is not None:
        choices = {as_text(value): words for value, words in control.choices.items()}
        return ui.input_select(key, control.label, choices, width="100%")
    field = ui.input_text_area if key in SEVERAL else ui.input_text
    return field(key, control.label, placeholder=control.hint, width="100%", update_on="blur")
