"""The pages and files of a site, and the links between them. No link is left that leads nowhere."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup, NavigableString

from iqa_bench.report.pages.layout import anchor, arranged, framed, parts
from iqa_bench.report.pages.markup import from_markdown, title_of
from iqa_bench.report.pages.runs import read_page
from iqa_core.support.disk import write_text
from iqa_core.support.paths import NOTEBOOKS

# The project's notebooks link to these two folders.
MANUAL, _FIGURES = NOTEBOOKS.with_name("docs"), NOTEBOOKS.with_name("figures")
_ELSEWHERE = re.compile(r"https?://|mailto:|data:image/", re.IGNORECASE)
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp")
_ERRATA = re.compile(r"\b[Ee]rrat(?:um|a),?\s\(?[A-Z]\d+(?:(?:,|,? and|,? or|\sto)\s[A-Z]\d+)*\b")
_CODE = re.compile(r"\b([A-Z]\d+)\b")


@dataclass
class _Sheet:
    """One page. It was written in the folder `origin`, and the menu marks `section` on it."""

    title: str
    body: BeautifulSoup
    origin: Path | None
    section: str
    simulated: bool

    def __post_init__(self) -> None:
        self.ids = [str(tag["id"]) for tag in self.body.select("[id]")]

    def find(self, fragment: str) -> str:
        """The id that is meant by an anchor as JupyterLab or a forge writes it, if the page has one."""
        if fragment in self.ids:
            return fragment
        by_letters = {_letters(name): name for name in reversed(self.ids)}
        code = anchor(fragment.capitalize())
        return by_letters.get(_letters(fragment)) or by_letters.get(_letters(code), "")


class Site:
    """Pages are added with the links that their authors wrote. `write` then leads each to its place.

    Attributes:
        title: It stands above the menu.
        menu: The name of each page in the menu, by its address.
        places: The address of each file or folder that has a place in the site.
        notebooks: The address of each notebook's page, by the name of its file.
    """

    def __init__(self, results: Path) -> None:
        self.title, self._results = "", results
        self.menu: dict[str, str] = {}
        self.places: dict[Path, str] = {}
        self.notebooks: dict[str, str] = {}
        self._sheets: dict[str, _Sheet] = {}
        self._files: dict[str, bytes] = {}
        self._taken: set[str] = set()

    def reserve(self, wanted: str) -> str:
        """A name for pages and files that no others have, and that any file system and browser accepts."""
        name = wanted = re.sub(r"[^\w.-]+", "-", wanted).strip("-.") or "results"
        repeats = 1
        while name.casefold() in self._taken:
            repeats += 1
            name = f"{wanted}-{repeats}"
        self._taken.add(name.casefold())
        return name

    def add_page(
        self,
        address: str,
        title: str,
        content: str,
        *,
        origin: Path | None = None,
        section: str = "",
        simulated: bool = False,
    ) -> None:
        """Add HTML, whose links lead to addresses in the site or start from the folder `origin`."""
        if any(sheet.title == title for sheet in self._sheets.values()):
            title = f"{title} ({address.removesuffix('.html')})"
        self._sheets[address] = _Sheet(title, arranged(content), origin, section or address, simulated)

    def add_file(self, address: str, content: bytes | Path) -> str:
        """Add a file, or the copy of one, and return its address."""
        if isinstance(content, Path):
            self.places[content.resolve()] = address
        self._files[address] = content.read_bytes() if isinstance(content, Path) else content
        return address

    def has_anchor(self, address: str, fragment: str) -> bool:
        return bool(self._sheets[address].find(fragment))

    def write(self, folder: Path) -> None:
        """Write it all, with the pages of the manual and the other files that are linked to."""
        linked: set[str] = set()
        while waiting := [address for address in self._sheets if address not in linked]:
            for address in waiting:
                self._link(address)
            linked.update(waiting)
        self._add_list_of_manual()
        for address, sheet in self._sheets.items():
            page = framed(
                sheet.body,
                sheet.title,
                simulated=sheet.simulated,
                site=self.title,
                menu=self.menu,
                here=sheet.section,
            )
            write_text(folder / address, page)
        for address, content in self._files.items():
            (folder / address).parent.mkdir(parents=True, exist_ok=True)
            (folder / address).write_bytes(content)

    def _link(self, page: str) -> None:
        body = self._sheets[page].body
        for link in body.select("a[href]"):
            if target := self._target(str(link["href"]), page):
                link["href"] = target
            else:
                link.unwrap()
        for picture in body.select("img"):
            picture["src"] = target = self._target(str(picture.get("src", "")), page)
            if not target:
                picture.replace_with(str(picture.get("alt", "")))
            elif not picture.find_parent("a") and not target.startswith("data:"):
                picture.wrap(body.new_tag("a", href=target))
        for text in body.find_all(string=_CODE):
            if not text.find_parent(["a", "pre", "code", "math", "style", "h1", "h2", "h3", "h4"]):
                self._link_errata(text, page)

    def _target(self, written: str, page: str) -> str:
        """Where a link on `page` leads in the site. It is empty if that is nowhere."""
        if not written or _ELSEWHERE.match(written):
            return written
        path, _, fragment = map(unquote, written.partition("#"))
        address = self._address(path, page) if path else page
        found = self._sheets[address].find(fragment) if fragment and address in self._sheets else ""
        if address == page:
            return f"#{quote(found)}" if found else ""
        return quote(address) + (f"#{quote(found)}" if found else "")

    def _address(self, path: str, page: str) -> str:
        origin = self._sheets[page].origin
        if origin is None or "\0" in path:
            return path if path in self._sheets or path in self._files else ""
        if path.endswith(".ipynb") and path not in self._files:
            return self.notebooks.get(PurePosixPath(path).name, "")
        file = (origin / path).resolve()
        if file in self.places:
            return self.places[file]
        if path in self._sheets or path in self._files:
            return path
        if not file.is_file():  # The project's notebooks are run outside their folder.
            file = (NOTEBOOKS / path).resolve()
        if file.is_relative_to(_FIGURES):
            return self.places.get(self._results / file.relative_to(_FIGURES), "")
        return self.places.get(file) or (self._take_in(file, origin, page) if file.is_file() else "")

    def _take_in(self, file: Path, origin: Path, page: str) -> str:
        """Add a page of the manual, a picture, or a file from the folder in which the link was written."""
        if file.parent == MANUAL and file.suffix == ".md":
            address = self.places[file] = self.reserve(f"manual-{file.stem}") + ".html"
            content = from_markdown(read_page(file), authored=True)
            self.add_page(address, title_of(content), content, origin=MANUAL, section="manual.html")
            return address
        is_near = file.is_relative_to(origin) and "/." not in f"/{file.relative_to(origin).as_posix()}"
        if is_near or file.suffix.lower() in _PICTURES:
            return self.add_file(f"linked/{self.reserve(file.name)}", file)
        return ""

    def _link_errata(self, text: NavigableString, page: str) -> None:
        """Link each code in "erratum G3" or "errata G3 and G4", and one that fills a cell on their page."""
        errata = self.notebooks.get("errata.ipynb", page)
        cited = {code for mention in _ERRATA.findall(text) for code in _CODE.findall(mention)}
        if page == errata and text.find_parent("td"):
            cited.add(text.strip())
        if cited := cited.intersection(self._sheets[errata].ids):
            new_tag = self._sheets[page].body.new_tag
            text.replace_with(
                *(
                    new_tag("a", href=f"{quote(errata)}#{piece}", string=piece) if piece in cited else piece
                    for piece in _CODE.split(text)
                )
            )

    def _add_list_of_manual(self) -> None:
        pages = {address: sheet.title for address, sheet in self._sheets.items() if sheet.origin == MANUAL}
        if pages:
            self.menu["manual.html"] = "Manual"
            self.add_page("manual.html", "The manual", parts.manual(dict(sorted(pages.items()))))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
