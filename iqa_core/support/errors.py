"""The errors that are a user's to mend. The command line prints them without a traceback."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class IqaError(ValueError):
    """Bad or missing input. The message names the cause and, where there is one, the remedy."""


class UndefinedScoreError(IqaError):
    """A metric has no value for this pair of images."""


class NoMapError(IqaError):
    """A metric has no local map."""


class UnavailableError(IqaError):
    """Data that is not at hand. Work that can do without it may go on, and says so."""


class GoneError(UnavailableError):
    """A host, or a mirror folder, does not have a file. Asking again would not help."""


class HostError(IqaError):
    """A host is busy, keeps failing or refuses. That may pass, so no work goes on without the file."""


class ForbiddenError(HostError):
    """A host answers HTTP 403."""


class IqaWarning(UserWarning):
    """Something was left out or assumed, and the work went on."""


class NoImagesWarning(IqaWarning):
    """A metric was not scored, because a benchmark's images are not at hand."""


def note(message: str) -> None:
    """Tell the user what was left out or assumed. The command line prints it on standard error."""
    warnings.warn(message, IqaWarning, stacklevel=3)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> IqaError:
    """The error for a misspelt name, with the nearest known one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    hint = (
        f"Did you mean {by_folded[nearest[0]]!r}?"
        if nearest
        else f"Known: {listing(by_folded.values(), 12)}."
    )
    return IqaError(f"Unknown {kind} {name!r}. {hint}")


def listing(items: Iterable[object], most: int | None = 5, word: str = "and") -> str:
    """Items in prose, such as `a, b and c`. Past the first `most`, it says how many more there are."""
    names = [str(item) for item in items]
    if most is not None and len(names) > most:
        names = [*names[:most], f"{len(names) - most} more"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)
