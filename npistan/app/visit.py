"""One open page: what the user has chosen, and the jobs that follow from it."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from htmltools import TagChild, tags
from shiny import Inputs, Outputs, Session, reactive, render, ui
from starlette.responses import HTMLResponse

from npistan.app import jobs, views
from npistan.app.controls import (
    ASKING,
    CONTROLS,
    FILES,
    OF_THE_FILE,
    READING,
    SIGNALS,
    cured,
    keywords,
)
from npistan.app.jobs import ARCHIVE, RESULT, Answer, Read, Refused
from npistan.app.runner import Runner, State
from npistan.app.uploads import file_name
from npistan.cases.formats.limits import check_size
from npistan.errors import InputError
from npistan.locations import bundled
from npistan.report.pages.page import REPORT

_EXAMPLE, _ITS_DISEASE = "renewal_example.csv", "covid19"
# The report is kept a stranger to this page. Its own policy lets it load and run nothing.
_REPORT_HEADERS = {"Content-Security-Policy": "sandbox allow-scripts; frame-ancestors 'self'"}


@dataclass(frozen=True, eq=False)
class Upload:
    """A file's name. Each upload is a new one, whatever it is called, and may have been refused."""

    name: str
    refused: Refused | None = None


class Visit:
    """The state of a page, whose files are in a folder of their own inside `home`.

    The controls' texts are held here too, so that several can change at once, and before the
    browser has heard of it.
    """

    def __init__(self, input: Inputs, home: Path) -> None:
        self.input = input
        self.files = Path(tempfile.mkdtemp(dir=home)) / "files"
        self.files.mkdir()
        self.uploads = {kind: reactive.value[Upload | None](None) for kind in ("cases", *FILES)}
        self.texts = {key: reactive.value("") for key in (*CONTROLS, "region") if key not in FILES}
        self.regions = reactive.value[Mapping[str, Any]]({})
        self.reader, self.analyst = Runner(jobs.read, self.files), Runner(jobs.answer, self.files)
        self.asked: tuple[str, dict[str, Any]] | None = None
        self.on_the_example = False
        self._checked: tuple[list[Upload | None], dict[str, Any]] | None = None

    def close(self) -> None:
        """Stop all work, and delete the uploads and the results."""
        self.reader.close()
        self.analyst.close()
        shutil.rmtree(self.files.parent, ignore_errors=True)

    def hold(self, key: str, text: str) -> None:
        """Take in what a control now holds."""
        if text != self.texts[key]():
            self.texts[key].set(text)

    def choose(self, texts: Mapping[str, str]) -> None:
        """Set some controls."""
        for key, text in texts.items():
            self.hold(key, text)
            if key == "region" or CONTROLS[key].choices is not None:
                ui.update_select(key, selected=text)
            else:
                ui.update_text(key, value=text)

    def drop(self, kind: str) -> None:
        """Delete an upload, and any answer that may have come from it."""
        self.analyst.stop(State.IDLE)
        if (earlier := self.uploads[kind]()) is not None:
            (self.files / earlier.name).unlink(missing_ok=True)
        self.uploads[kind].set(None)

    def names(self) -> dict[str, str]:
        """The name of each upload, by its keyword."""
        return {key: one.name for key, held in self.uploads.items() if (one := held())}

    def take(self, kind: str, name: str, size: int, path: Path | None) -> None:
        """Move an upload into place. The browser sends no file that is too large, only its size."""
        self.drop(kind)
        if kind == "cases":
            self.reader.stop(State.IDLE)
            self.list_regions({})
            self.hold("region", "")
            ui.update_text("region_name", value="")
            if self.on_the_example:  # Its disease was not the user's choice.
                self.choose({"disease": ""})
                self.on_the_example = False
            for key in OF_THE_FILE:
                if key in FILES:
                    self.drop(key)
                else:
                    self.choose({key: ""})
        name = file_name(name, self.names().values())
        try:
            check_size(name, bytes=size)
        except InputError as error:
            self.uploads[kind].set(Upload(name, Refused(str(error))))
        else:
            shutil.move(str(path), self.files / name)
            self.uploads[kind].set(Upload(name))

    def list_regions(self, regions: Mapping[str, Any]) -> None:
        """Offer these regions, which are grouped by their column, and keep one that is chosen."""
        if regions != self.regions():
            groups = {column: {one: one for one in names} for column, names in regions.items()}
            region = self.texts["region"]()
            region = region if any(region in names for names in groups.values()) else ""
            choices: Any = {"": "Choose a region"} | {f"In {k}": v for k, v in groups.items()}
            ui.update_select("region", choices=choices, selected=region)
            ui.update_text("region_name", value="")
            self.regions.set(regions)
            self.hold("region", region)

    def given(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords that some controls give to the present question, with the region."""
        region = {"region": self.texts["region"]()} if self.texts["region"]() else {}
        names = self.names()
        texts = {key: names.get(key, "") if key in FILES else self.texts[key]() for key in keys}
        return region | keywords(texts, self.input.question())

    def too_large(self, given: Mapping[str, Any]) -> Refused | None:
        """The refusal of any upload that these keywords need."""
        needed = (held() for key, held in self.uploads.items() if key in ("cases", *given))
        return next((one.refused for one in needed if one and one.refused), None)

    def check(self, *, again: bool = False) -> None:
        """Read the file, unless it has been read with just these uploads and keywords."""
        cases, given = self.uploads["cases"](), self.given(READING | SIGNALS)
        wanted = [cases, *(self.uploads[key]() for key in FILES if key in given)], given
        if cases and not self.too_large(given) and (again or wanted != self._checked):
            self._checked = wanted
            self.reader.start("check", cases.name, given)

    def call(self) -> tuple[str, dict[str, Any]]:
        """The function and the keywords that the controls ask for."""
        question, given = self.input.question(), self.given(CONTROLS)
        if question == "effects":
            given.pop("region", None)
        return question, given

    def ask(self) -> None:
        """Begin to answer the question, or say what the form still lacks."""
        if (cases := self.uploads["cases"]()) is None:
            return
        question, given = self.asked = self.call()
        several = bool(self.regions())
        if refused := self.too_large(given) or _lacking(question, given, several=several):
            self.analyst.stop(State.IDLE)
            self.analyst.outcome.set(refused)
        else:
            self.analyst.start(question, cases.name, given)


def _lacking(question: str, given: Mapping[str, Any], *, several: bool) -> Refused | None:
    """The functions have defaults for some of these, which a user of the page would not see."""
    if several and "region" not in given and question != "effects":
        return Refused("This file has several regions. Choose one under --region.")
    if "disease" not in given and not {"generation", "delay"} <= given.keys():
        return Refused(
            "The answer depends on the disease. Choose one under --disease, or give both "
            "--generation and --delay."
        )
    if question == "effects" and "measures" not in given:
        return Refused("This question needs the dates of the measures. Add them under --measures.")
    return None


def visit(home: Path, input: Inputs, output: Outputs, session: Session) -> None:
    """Shiny's server function."""
    state = Visit(input, home)
    session.on_ended(state.close)
    _take_choices(state, input)
    _show_reading(state, output)
    _show_answer(state, session)


def _take_choices(state: Visit, input: Inputs) -> None:
    def on(name: str, act: Any, priority: int = 1) -> None:
        """Call `act` with each new value of an input."""
        reactive.effect(priority=priority)(reactive.event(input[name])(lambda: act(input[name]())))

    def upload(kind: str, file: Mapping[str, Any]) -> None:
        state.take(kind, file["name"], file["size"], file.get("datapath"))

    def example(_: int) -> None:
        copy = shutil.copyfile(bundled("data") / _EXAMPLE, state.files.parent / _EXAMPLE)
        state.take("cases", _EXAMPLE, copy.stat().st_size, copy)
        state.choose({"disease": _ITS_DISEASE})
        state.on_the_example = True

    def name_region(text: str) -> None:
        if not state.regions():
            state.hold("region", text.strip())

    def cure(chosen: Mapping[str, Any]) -> None:
        state.choose(cured({key: state.texts[key]() for key in chosen}, chosen))

    # A field that is left for a button changes in the same moment, and must count first.
    for key in state.texts:
        on(key, lambda text, key=key: state.hold(key, text), priority=2)
    on("region_name", name_region, priority=2)
    for kind in state.uploads:
        on(kind, lambda files, kind=kind: upload(kind, files[0]))
        on(f"{kind}_too_large", lambda file, kind=kind: upload(kind, file))
    on("example", example)
    on("remove", state.drop)
    on("cure", cure)
    on("run", lambda _: state.ask())
    on("run_again", lambda _: state.ask(), priority=0)
    on("cancel", lambda _: state.analyst.stop(State.CANCELLED))
    on("cancel_reading", lambda _: state.reader.stop(State.CANCELLED))
    on("read_again", lambda _: state.check(again=True))
    reactive.effect(lambda: state.check())

    @reactive.effect
    @reactive.event(state.reader.outcome)
    def _() -> None:
        read = state.reader.outcome()
        if isinstance(read, Read) and (read.regions or not read.refused):
            state.list_regions(read.regions)


def _show_reading(state: Visit, output: Outputs) -> None:
    @output(suspend_when_hidden=False)
    @render.text
    def source() -> str:
        return cases.name if (cases := state.uploads["cases"]()) else ""

    @output(suspend_when_hidden=False)
    @render.text
    def region_count() -> str:
        return str(sum(map(len, state.regions().values())) or "")

    def show_name(key: str) -> None:
        @output(id=f"{key}_name", suspend_when_hidden=False)
        @render.ui
        def _() -> TagChild:
            if (one := state.uploads[key]()) is None:
                return None
            return views.uploaded(key, one.refused.cause if one.refused else one.name)

    for key in FILES:
        show_name(key)

    @render.ui
    def read() -> TagChild:
        cases = state.uploads["cases"]()
        match (cases and cases.refused) or state.reader.outcome():
            case Read() as found:
                return views.reading(found)
            case Refused() as refused:
                return views.refusal(refused)
            case State.RUNNING:
                return views.busy("Reading the file…", "cancel_reading")
            case State.CANCELLED:
                again = tags.a("Read it again", href="#reading", data_event="read_again")
                return tags.p("Cancelled. ", again)
        return None


def _show_answer(state: Visit, session: Session) -> None:
    outcome = state.analyst.outcome

    @render.ui
    def chosen() -> TagChild:
        folded = state.given({key: one for key, one in CONTROLS.items() if key not in ASKING})
        folded.pop("region", None)
        return views.chosen({k: v for k, v in folded.items() if (k, v) != ("backend", "laplace")})

    @render.ui
    def status() -> TagChild:
        match outcome():
            case Refused() as refused if state.call() == state.asked:
                return views.refusal(refused)
            case State.RUNNING:
                return views.busy("Working…", "cancel")
            case State.CANCELLED:
                return tags.p("Cancelled. Nothing is running now.")
            case Answer() if state.call() != state.asked:
                text = "This report is for your earlier choices. Answer the question again."
                return tags.p(text, class_="refusal")
            case Answer():
                return tags.p("The report is ready.", class_="visually-hidden")
        return None

    @render.ui
    def progress() -> TagChild:
        return views.progress(state.analyst.progress()) if outcome() is State.RUNNING else None

    @render.ui
    def result() -> TagChild:
        if not isinstance(answer := outcome(), Answer):
            return None
        address = session.dynamic_route(
            "report", lambda request: HTMLResponse(answer.report.html, headers=_REPORT_HEADERS)
        )
        return views.result(answer, address)

    @render.download_button(filename=lambda: f"npistan-{outcome().command[1]}.zip")
    def archive() -> str:
        return str(outcome().out / ARCHIVE)

    @render.download_button()
    def report() -> str:
        return str(outcome().out / RESULT / REPORT)

    def given_names() -> list[str]:
        return [name for name in state.names().values() if name in outcome().command]

    @render.download_link(
        filename=lambda: "npistan-files.zip" if given_names()[1:] else given_names()[0]
    )
    def given_files() -> Iterator[bytes]:
        yield _packed([state.files / name for name in given_names()])


def _packed(paths: Sequence[Path]) -> bytes:
    """One file as it is, or an archive of several."""
    if len(paths) == 1:
        return paths[0].read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    return packed.getvalue()
