"""One page of results, put together from the top down."""

from collections.abc import Sequence

from markupsafe import Markup

from iqa_bench.report.pages.layout import arranged, framed, parts
from iqa_bench.report.pages.markup import from_markdown
from iqa_bench.report.tables import FIGURE_KINDS, TABLE_KINDS, Table


class Page:
    """The `index.html` of a folder. It links to files beside it, which the caller writes.

    Every argument is plain text, and is shown as it is, except that of `markdown`.

    Args:
        title: Of the page, and its first heading.
        simulated: Whether the page carries the stamp of simulated opinion scores.

    Examples:
        >>> page = Page("PSNR <on> LIVE")
        >>> page.heading("Protocol")
        >>> page.text("All images were used.")
        >>> "<title>PSNR &lt;on&gt; LIVE</title>" in page.html()
        True
    """

    def __init__(self, title: str, *, simulated: bool = False) -> None:
        self.title, self.simulated = title, simulated
        self._parts: list[str] = [parts.heading(title, 1)]

    def heading(self, text: str, level: int = 2) -> None:
        """Begin a section. Levels 2 and 3 make the contents list."""
        self._parts.append(parts.heading(text, level))

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(parts.paragraph(text))

    def caution(self, text: str) -> None:
        """Add a paragraph that stands out."""
        self._parts.append(parts.paragraph(text, "caution"))

    def markdown(self, text: str) -> None:
        """Add lists, links or formulas. Pass a user's text through `escaping.for_markdown` first."""
        self._parts.append(from_markdown(text))

    def table(self, table: Table, name: str = "") -> None:
        """Add a table, with links to what `table.write` wrote under `name`, if it has one."""
        files = [f"{name}.{kind}" for kind in TABLE_KINDS] if name else []
        self._parts.append(parts.table(Markup(table._repr_html_()), files))

    def figure(self, name: str, caption: str, kinds: Sequence[str] = FIGURE_KINDS) -> None:
        """Add the picture `name`.png, which opens on a tap, with a link for each of the suffixes `kinds`."""
        self._parts.append(parts.figure(f"{name}.png", caption, [f"{name}.{kind}" for kind in kinds]))

    def pictures(self, pictures: Sequence[tuple[str, Sequence[str]]]) -> None:
        """Add pictures side by side. Each is a file's name, and the lines of its caption."""
        self._parts.append(parts.pictures(pictures))

    def files(self, text: str, names: Sequence[str]) -> None:
        """Add a line of links to files, after some words such as "For your paper:"."""
        self._parts.append(parts.files(text, names))

    def html(self) -> str:
        """The whole page, with its style."""
        return framed(arranged("\n".join(self._parts)), self.title, simulated=self.simulated)
