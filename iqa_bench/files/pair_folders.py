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

from iqa_bench.files import video
from iqa_bench.files.walking import files_below
from iqa_core.imaging.reading import decoding
from iqa_core.support.errors import IqaError, listing, note

Words = tuple[str, ...]
_Pair = tuple[Path, Path, Words]  # A reference, an output, and the sub-folders or words that name its method.

# Words that mark a file as a reference, and so are no part of its picture's name.
_MARKS = {"hr", "gt", "hq", "ref", "reference", "orig", "original", "target", "clean", "groundtruth"}
_REMEDY = "Rename them, keep each method in a folder of its own, or list the pairs (--pairs)."


@dataclass
class _Match:
    """An image, the folder of its method, and what its name adds to that of each possible reference."""

    image: Path
    folder: Words
    additions: dict[Path, str]


def find_pairs(reference: Path, distorted: Sequence[Path], *, by_folder: bool = False) -> pd.DataFrame:
    """The `reference` and `distorted` path of each pair, and its `method`: a name for each of `distorted`.

    An image with no reference keeps its row, so that scoring reports it. With `by_folder`, only folders
    are methods; otherwise the endings and extensions of names may be too.
    """
    rows, originals = [], _pictures(reference) if reference.is_dir() else [reference]
    for place, method in zip(distorted, _method_names(distorted), strict=True):
        if not place.is_dir() and reference.is_dir():
            raise IqaError(f"{reference} is a folder but {place} is not. The reference comes first.")
        found = _pictures(place, {video.is_video(path) for path in originals}) if place.is_dir() else [place]
        if reference.is_dir():
            pairs = _by_name(reference, originals, place, found, by_folder)
        else:
            pairs = [
                (reference, path, path.relative_to(place).parent.parts if by_folder else ())
                for path in found
                if path == place or not _same(path, reference)
            ]
        if not pairs:
            raise IqaError(f"{place} holds no images or videos to score against {reference}.")
        if not by_folder:
            pairs = _by_extension(pairs)
        rows += [(str(first), str(second), "/".join((method, *below))) for first, second, below in pairs]
    table = pd.DataFrame(rows, columns=["reference", "distorted", "method"])
    if len(distorted) == 1:  # Its own name tells no method from another.
        table["method"] = [method.partition("/")[2] or method for method in table["method"]]
    return table


def _same(first: Path, second: Path) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)


def _method_names(places: Sequence[Path]) -> list[str]:
    """The folders' names or, if two are the same, their paths below the folder that holds them all."""
    paths = [Path(os.path.abspath(place)) for place in places]  # noqa: PTH100 (a link keeps its name)
    if len(set(paths)) < len(paths):
        raise IqaError(f"A method is given twice among {listing(places)}.")
    if len({path.name for path in paths}) == len(paths):
        return [path.name for path in paths]
    return [path.relative_to(os.path.commonpath(paths)).as_posix() for path in paths]


def _pictures(folder: Path, videos: Collection[bool] = (False, True)) -> list[Path]:
    """The images (False) and videos (True) below a folder."""
    suffixes = {s for kind in videos or [False] for s in (video.SUFFIXES if kind else decoding.SUFFIXES)}
    files = files_below(folder)
    if others := [path.name for path in files if path.suffix.lower() not in suffixes]:
        note(f"{folder}: {len(others)} files of other kinds were left out: {listing(others)}.")
    return [path for path in files if path.suffix.lower() in suffixes]


def _by_name(
    references: Path, originals: list[Path], distorted: Path, images: list[Path], by_folder: bool
) -> list[_Pair]:
    """Pair each image with the reference whose name it has, or extends."""
    together = _same(references, distorted)
    if together:  # As Set5 comes: img_001_SRF_4_HR.png, _LR.png, _bicubic.png and so on.
        originals = [path for path in originals if _MARKS & set(_words(path))]
        images = [path for path in images if not {*_MARKS, "lr"} & set(_words(path))]
        if not (originals and images):
            raise IqaError(
                f"{references} is given twice, but its names do not tell the references from the outputs, "
                f"as a mark such as _HR or _GT would. {_REMEDY}"
            )
        note(f"{references}: files like {originals[0].name} are the references; any marked LR are left out.")
    elif references.resolve().is_relative_to(distorted.resolve()):  # The references are no method.
        images = [path for path in images if not path.parent.resolve().is_relative_to(references.resolve())]
    index = _Index(references, originals)
    matches = [index.match(image, distorted) for image in images]
    _settle_references(matches)
    if not by_folder:
        folders = sorted({match.folder for match in matches})
        for group in [[match for match in matches if match.folder == folder] for folder in folders]:
            _drop_longer_names(group)
            _split_by_ending(group, together)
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
    """The words of a name, split at punctuation and before a scale: 0801x4_SR is 0801, x4 and SR."""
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
        """An image's possible references. Sub-folders that the references lack are taken for methods."""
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
    """Of several references, an image takes the one that leaves it the same ending as the others."""
    usual = {(m.folder, *m.additions.values()) for m in matches if len(m.additions) == 1}
    for match in (match for match in matches if len(match.additions) > 1):
        fitting = {path: added for path, added in match.additions.items() if (match.folder, added) in usual}
        if len(fitting) != 1:
            raise IqaError(f"The reference of {match.image} could be {listing(match.additions)}. {_REMEDY}")
        match.additions = fitting


def _drop_longer_names(matches: list[_Match]) -> None:
    """Beside a_x4.png, b_2_x4.png is a version of a picture b_2, and not of b."""
    uses = Counter(added for match in matches for added in match.additions.values())
    for match in matches:
        for added in match.additions.values():
            words = added.split("_")
            if uses[added] == 1 and any("_".join(words[start:]) in uses for start in range(1, len(words))):
                match.additions = {}


def _split_by_ending(matches: list[_Match], together: bool) -> None:
    """Where a folder has several outputs for a picture, endings that recur (_x2, _x4) name methods."""
    endings: dict[Path, set[str]] = defaultdict(set)
    for match in matches:
        for path, added in match.additions.items():
            endings[path].add(added)
    uses = Counter(added for versions in endings.values() for added in versions)
    for match in matches:
        for path, added in match.additions.items():
            if added and uses[added] == 1 and "" in endings[path] and not together:
                match.additions = {}  # bird_house.png beside bird.png is another picture.
                endings[path].remove(added)
    competing = [added for versions in endings.values() if len(versions) > 1 for added in versions]
    if not (competing or together):
        return
    all_recur = all(uses[added] > 1 for added in competing if added)
    one_is_everywhere = any(uses[added] == len(endings) for added in competing)
    folder = matches[0].image.parent
    if together or all_recur or one_is_everywhere:
        for match in matches:
            match.folder += tuple(filter(None, match.additions.values()))
        note(f"{folder}: each ending of the names is a method. --by-folder makes the folder one method.")
    else:
        note(f"{folder}: some references have several outputs, which all count for one method.")


def _by_extension(pairs: list[_Pair]) -> list[_Pair]:
    """Where a reference has outputs of several types, as p1.jpg and p1.webp, each extension is a method."""
    extensions: dict[tuple[Words, Path], set[str]] = defaultdict(set)
    for reference, path, method in pairs:
        extensions[method, reference].add(path.suffix.lower())
    mixed = {method for (method, _), found in extensions.items() if len(found) > 1}
    return [
        (reference, path, (*method, path.suffix[1:].lower()) if method in mixed else method)
        for reference, path, method in pairs
    ]
