"""What the site adds to the manual: the README, the API reference, and the files linked to."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

from markdown.extensions.toc import slugify
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import npistan
from npistan.analysis.forecast.weekly_plan import WeeklyOptions
from npistan.cases.check import Check
from npistan.cases.options import ReadOptions
from npistan.cases.signals.kinds import SignalOptions
from npistan.models.options import ModelOptions

ROOT = Path(__file__).parents[1]

# A link from a page to a file outside the manual, such as a Stan program.
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")

# The keywords that many functions share are described once, and their docstrings link to them.
_SHARED = (ReadOptions, SignalOptions, ModelOptions, WeeklyOptions)
_MODEL_OPTIONS = "\n\nThe model's options\n"
_CODE_WIDTH = 88
_STEP = "step-"


def on_config(config: MkDocsConfig) -> None:
    """The theme's script fails on an anchor that begins with a digit, as a numbered step's does."""
    config.mdx_configs["toc"] = {
        "slugify": lambda title, mark: re.sub(r"^(?=\d)", _STEP, slugify(title, mark))
    }


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the two pages, and a plain text copy of each file that a page links to."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    index = re.sub(r"\]\((?!http)", "](../", readme).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=index))
    files.append(File.generated(config, "api.md", content=_api_reference()))
    texts = [page.content_string for page in files.documentation_pages()]
    for path in {path for text in texts for path in _OUTSIDE.findall(text)}:
        files.append(File.generated(config, f"files/{path}.txt", abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links at those copies, and at the anchors of numbered steps."""
    markdown = re.sub(r"(\]\([\w.-]*#)(?=\d)", rf"\1{_STEP}", markdown)
    return _OUTSIDE.sub(r"](files/\1.txt)", markdown)


def _api_reference() -> str:
    """From the live objects, as a decorator adds the model's options to their signatures."""
    named = {name: getattr(npistan, name) for name in npistan.__all__} | {"Check": Check}
    parts = ["# Python API", "[Commands and Python](reference.md) has the conventions."]
    for title, belongs in (
        ("Functions", lambda name: name.islower() and not name.startswith("plot_")),
        ("Classes", lambda name: not name.islower()),
        ("Plots", lambda name: name.startswith("plot_")),
    ):
        parts.append(f"## {title}")
        for name in filter(belongs, sorted(named)):
            parts += _entry(name, named[name])
    parts += ["## Shared keywords", "Give these to a function as keywords, and not as an object."]
    for options in _SHARED:
        parts += [f"### {options.__name__}", _as_markdown(options)]
    return "\n\n".join(parts)


def _entry(name: str, thing: object) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isfunction(thing) or _has_defaults(thing):
        call = f"npistan.{name}{_signature(thing)}"
        yield f"```\n{textwrap.fill(call, _CODE_WIDTH, subsequent_indent='    ')}\n```"
    yield (text := _as_markdown(thing))
    if is_dataclass(thing):
        described = re.findall(r"\w+", " ".join(re.findall("`(.*?)`", text)))
        names = [one.name for one in fields(thing) if one.name not in described]
        if others := [f"`{one}`" for one in names if one[0] != "_"]:
            yield f"It also has {', '.join(others)}."
    for key, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        is_method = inspect.isfunction(member)
        if key[0] != "_" and (is_method or isinstance(member, property | cached_property)):
            meaning = " ".join((inspect.getdoc(member) or "").split())
            yield f"`{key}{_signature(member) if is_method else ''}`\n:   {meaning}"


def _has_defaults(thing: object) -> bool:
    """Whether it is a class of settings, which a user makes, and not a result."""
    given = inspect.signature(thing).parameters.values() if is_dataclass(thing) else ()
    return bool(given) and all(one.default is not one.empty for one in given)


def _signature(function: object) -> str:
    """The parameters with their defaults, less the types and `self`."""
    given = [
        one.replace(
            annotation=one.empty,
            default=... if callable(one.default) and one.default is not one.empty else one.default,
        )
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]
    return re.sub("Ellipsis|<factory>", "...", str(inspect.Signature(given)))


def _as_markdown(thing: object) -> str:
    """A NumPy docstring, with its sections in bold and their entries as lists of definitions."""
    text, models, _ = (inspect.getdoc(thing) or "").partition(_MODEL_OPTIONS)
    if models:
        text += "\n\nThe model's options are described under `ModelOptions` and `SignalOptions`."
    text = re.sub(r"(?m)^(.+)\n-{3,}$", r"**\1**", text)
    text = re.sub(r"(?m)^(\S.*)\n {4}", r"\n`\1`\n:   ", text)
    for name in (options.__name__ for options in _SHARED):
        text = text.replace(f"`{name}`", f"[`{name}`](#{name.lower()})")
    return text
