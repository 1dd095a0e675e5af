"""What a command shows: results on standard output, and all else on standard error."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from npistan.errors import InputError

if TYPE_CHECKING:
    from npistan.running import Progress

BAD_INPUT = 2
NOT_TRUSTED = 3
INTERRUPTED = 130


class _Notices(logging.Handler):
    """Shows what the library logs at once, above any progress bars."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"Note: {record.getMessage()}", file=sys.stderr, flush=True)


@contextmanager
def working(quiet: bool) -> Iterator["Progress"]:
    """Show progress bars while the library works, and turn its refusals into exit status 2."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TimeElapsedColumn

    bars = Progress(
        "{task.description}",
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        disable=quiet,
        redirect_stdout=False,
    )
    tasks: dict[str, TaskID] = {}

    def report(stage: str, done: int, total: int) -> None:
        from rich.markup import escape

        if stage not in tasks:
            tasks[stage] = bars.add_task(escape(stage), total=total)
            bars.start()
        bars.update(tasks[stage], completed=done, total=total)

    notices = _Notices()
    logging.getLogger("npistan").addHandler(notices)
    with _ending_cleanly():
        try:
            yield report
        finally:
            logging.getLogger("npistan").removeHandler(notices)
            if tasks and not quiet:
                bars.stop()


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """Turn bad input, a full disk or an interruption into one message, with no traceback."""
    handles = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, _as_ctrl_c) if handles else None
    try:
        yield
    except InputError as error:
        _fail(f"Error: {error}", BAD_INPUT)
    except MemoryError:
        _fail("Error: Out of memory. Use a smaller file, or fewer --jobs or --draws.", BAD_INPUT)
    except OSError as error:
        cure = "Check that the cache (NPISTAN_CACHE) and the temporary folder (TMPDIR) have room."
        _fail(f"Error: {error}. {cure}", BAD_INPUT)
    except KeyboardInterrupt:
        _fail("Stopped. Saved results are intact, and a study resumes if run again.", INTERRUPTED)
    finally:
        if earlier is not None:
            signal.signal(signal.SIGTERM, earlier)


def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
    """Treat `kill` as Ctrl-C, the only signal that stops Stanli, and so clean up after both."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)


def _fail(message: str, status: int) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(status) from None


def show(
    text: str,
    document: Mapping[str, Any],
    warnings: Iterable[str] = (),
    *,
    as_json: bool,
    trusted: bool = True,
) -> None:
    """Print a result as text or JSON, then its warnings, and exit with 3 if it is not trusted."""
    from npistan.storage import to_json

    encoding = sys.stdout.encoding or "utf-8"
    printable = to_json(document) if as_json else text.encode(encoding, "replace").decode(encoding)
    try:
        typer.echo(printable)
    except BrokenPipeError:
        raise  # A program such as `head` has closed the pipe, and Typer then ends quietly.
    except OSError as error:
        # Python would try the same write again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(f"Error: Cannot write the output ({error.strerror}). Send it elsewhere.", BAD_INPUT)
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if not trusted:
        raise typer.Exit(NOT_TRUSTED)
