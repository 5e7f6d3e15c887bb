"""Which images or videos in folders go together, judged by their names."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path

import pandas as pd

from iqa_core.files import decoding, video
from iqa_core.support.errors import IqaError, listing, note

Words = tuple[str, ...]

# Words that mark a file as a reference, and so are no part of its picture's name.
_MARKS = {"hr", "gt", "hq", "ref", "reference", "orig", "original", "target", "clean", "groundtruth"}
_REMEDY = "Rename them, keep each method in a folder of its own, or list the pairs (--pairs)."


@dataclass
class _Match:
    """An image, the folder of its method, and what its name adds to that of each possible reference."""

    image: Path
    folder: Words
    additions: dict[Path, str]


def find_pairs(reference: Path, distorted: Sequence[Path]) -> pd.DataFrame:
    """The `reference` and `distorted` path of each pair, and its `method`: a name for each of `distorted`.

    An image with no reference keeps its row, so that scoring reports it.
    """
    rows, originals = [], _pictures(reference) if reference.is_dir() else [reference]
    for place, method in zip(distorted, _method_names(distorted), strict=True):
        if not place.is_dir() and reference.is_dir():
            raise IqaError(f"{reference} is a folder but {place} is not. The reference comes first.")
        found = _pictures(place, {video.is_video(path) for path in originals}) if place.is_dir() else [place]
        if reference.is_dir():
            pairs = _by_name(reference, originals, place, found)
        else:
            pairs = [(reference, path, ()) for path in found if path == place or not _same(path, reference)]
        if not pairs:
            raise IqaError(f"{place} holds no images or videos to score against {reference}.")
        rows += [(str(r), str(d), "/".join((method, *below))) for r, d, below in pairs]
    table = pd.DataFrame(rows, columns=["reference", "distorted", "method"])
    if len(distorted) == 1:  # Its own name tells no method from another.
        table["method"] = [method.partition("/")[2] or method for method in table["method"]]
    return table


def _same(first: Path, second: Path) -> bool:
    return first.resolve() == second.resolve()


def _method_names(places: Sequence[Path]) -> list[str]:
    """Each one's own name or, if two have the same, their paths from where they part."""
    paths = [Path(os.path.abspath(place)) for place in places]  # noqa: PTH100 (a link keeps its name)
    if len(set(paths)) < len(paths):
        raise IqaError(f"A method is given twice among {listing(places)}.")
    if len({path.name for path in paths}) == len(paths):
        return [path.name for path in paths]
    return [path.relative_to(os.path.commonpath(paths)).as_posix() for path in paths]


def _pictures(folder: Path, videos: Collection[bool] = (False, True)) -> list[Path]:
    """The images (False) and videos (True) below a folder."""
    suffixes = {s for kind in videos or [False] for s in (video.SUFFIXES if kind else decoding.SUFFIXES)}
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir() and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if others := [path.name for path in files if path.suffix.lower() not in suffixes]:
        note(f"{folder}: {len(others)} files of other kinds were left out: {listing(others)}.")
    return [path for path in files if path.suffix.lower() in suffixes]


def _by_name(
    references: Path, originals: list[Path], distorted: Path, images: list[Path]
) -> list[tuple[Path, Path, Words]]:
    """Each image after its reference, and before the sub-folder or word that names its method."""
    marked = [path for path in originals if _MARKS & set(_words(path))]
    together = _same(references, distorted) and 0 < len(marked) < len(originals)
    if together:  # As Set5 comes: img_001_SRF_4_HR.png, _LR.png, _bicubic.png and so on.
        originals, images = marked, [path for path in images if not {*_MARKS, "lr"} & set(_words(path))]
        note(f"{references}: files like {marked[0].name} are the references; any marked LR are left out.")
    index = _Index(references, originals)
    matches = [index.match(image, distorted) for image in images]
    _settle_references(matches)
    folders = sorted({match.folder for match in matches})
    for group in [[match for match in matches if match.folder == folder] for folder in folders]:
        _drop_strangers(group)
        _settle_rivals(group, together)
    if lost := [match.image.name for match in matches if not match.additions]:
        note(
            f"{len(lost)} files in {distorted} have no reference in {references}: {listing(lost)}. {_REMEDY}"
        )
    if unused := sorted(set(originals).difference(*(match.additions for match in matches))):
        names = listing(path.name for path in unused)
        note(f"{len(unused)} references have no image of their name in {distorted}: {names}.")
    if loose := [(m.image, path) for m in matches for path, added in m.additions.items() if added]:
        note(f"{distorted}: paired by a part of the name, as {loose[0][0].name} with {loose[0][1].name}.")
    return [
        (next(iter(m.additions), references / m.image.relative_to(distorted)), m.image, m.folder)
        for m in matches
    ]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _words(path: Path) -> Words:
    return tuple(map(_folded, _spelt_words(path)))


def _spelt_words(path: Path) -> list[str]:
    """A name parts at punctuation and before a scale: 0801x4_SR is 0801, x4 and SR."""
    return list(filter(None, re.split(r"[\W_]+|(?=[xX]\d)", unicodedata.normalize("NFC", path.stem))))


class _Index:
    """References by their sub-folder and name, and by the words before and after a place for more."""

    def __init__(self, root: Path, references: list[Path]) -> None:
        self._paths: dict[object, list[Path]] = defaultdict(list)
        for path in references:
            words = _words(path)
            forms = {(words, ()), ((), words)}
            for place in (place for place, word in enumerate(words) if word in _MARKS):
                before, after = words[:place], words[place + 1 :]
                forms |= {(before, after), (before + after, ()), ((), before + after)}
            home = video.is_video(path), tuple(map(_folded, path.relative_to(root).parent.parts))
            for form in (_folded(path.stem), *forms):
                self._paths[home, form].append(path)

    def match(self, image: Path, root: Path) -> _Match:
        """Sub-folders that the references lack are taken for methods."""
        folders = image.relative_to(root).parent.parts
        for depth in range(len(folders) + 1):
            home = video.is_video(image), tuple(map(_folded, folders[depth:]))
            exact = self._paths.get((home, _folded(image.stem)), [])
            exact = [path for path in exact if path.name == image.name] or exact
            if additions := dict.fromkeys(exact, "") or dict(self._partly(home, image)):
                return _Match(image, folders[:depth], additions)
        return _Match(image, (), {})

    def _partly(self, home: object, image: Path) -> Iterator[tuple[Path, str]]:
        words, spelt = _words(image), _spelt_words(image)
        for start, stop in combinations_with_replacement(range(len(words) + 1), 2):
            added = spelt[start:stop]
            if start > 0 or not any(map(str.isdecimal, added)):  # 0801_4 is no version of 4.
                for path in self._paths.get((home, (words[:start], words[stop:])), []):
                    yield path, "_".join(added)


def _settle_references(matches: list[_Match]) -> None:
    """Of several references, an image takes the one to which it adds what the undoubted images add."""
    usual = {(m.folder, *m.additions.values()) for m in matches if len(m.additions) == 1}
    for match in (match for match in matches if len(match.additions) > 1):
        fitting = {path: added for path, added in match.additions.items() if (match.folder, added) in usual}
        if len(fitting) != 1:
            raise IqaError(f"The reference of {match.image} could be {listing(match.additions)}. {_REMEDY}")
        match.additions = fitting


def _drop_strangers(matches: list[_Match]) -> None:
    """Beside a_x4.png, b_2_x4.png is a version of a picture b_2, and not of b."""
    uses = Counter(added for match in matches for added in match.additions.values())
    for match in matches:
        for added in match.additions.values():
            words = added.split("_")
            if uses[added] == 1 and any("_".join(words[start:]) in uses for start in range(1, len(words))):
                match.additions = {}


def _settle_rivals(matches: list[_Match], together: bool) -> None:
    """Where one folder has several versions of a picture, the additions that recur name methods."""
    claims: dict[Path, dict[str, Path]] = defaultdict(dict)
    for match in matches:
        for path, added in match.additions.items():
            claims[path][added] = match.image
    uses = Counter(added for versions in claims.values() for added in versions)
    rivals = [
        (m, path, added) for m in matches for path, added in m.additions.items() if len(claims[path]) > 1
    ]
    for match, path, added in rivals:
        if added and uses[added] == 1 and not together:
            if "" not in claims[path]:
                raise IqaError(
                    f"{path} could be the reference of {listing(claims[path].values())}. {_REMEDY}"
                )
            match.additions = {}  # bird_house.png beside bird.png is another picture.
    if together or any(added and match.additions for match, _, added in rivals):
        for match in matches:
            match.folder += tuple(filter(None, match.additions.values()))
