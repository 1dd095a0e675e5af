"""What every result can do: save itself, and show itself in a notebook.

Both need later stages, which build on the results. So these alone import forward, when called.
"""

from typing import ClassVar

from npistan.storage import PathLike


class Result:
    """What a command returns. `kind` is the name of that command."""

    kind: ClassVar[str]

    def save(self, directory: PathLike) -> None:
        """Write the folder that `--out` gives, replacing any result of this kind there."""
        from npistan.saving import save

        save(self, directory)

    def _repr_html_(self) -> str:
        from npistan.report.pages.notebook import as_html

        return as_html(self)
