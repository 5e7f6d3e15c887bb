"""What a user may say about a table, where its names do not say enough."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read tables. The same options serve every command, and every file that a command reads.

    Attributes:
        columns: The columns that hold metrics; by default all that look so.
        subjective: The column of opinion scores, if it is not the only one called MOS, DMOS or subjective.
        image_column: The column with each row's image, if it is not called as usual.
        reference_column: The same for its reference.
        sheets: The sheet of every workbook, or one for each.
        encoding: Of a text file that is neither UTF-8 nor marked.
        in_order: Whether a file with no image names has a row for each image, in its benchmark's order.
        higher_is_better: The direction of the opinion scores; by default measured against known metrics.
        offered: Whether the user could have given these options. If not, no message advises one.
    """

    columns: Sequence[str] = ()
    subjective: str | None = None
    image_column: str | None = None
    reference_column: str | None = None
    sheets: Sequence[str] = ()
    encoding: str | None = None
    in_order: bool = False
    higher_is_better: bool | None = None
    offered: bool = True

    @property
    def roles(self) -> dict[str, str]:
        """The column that the user named for each role."""
        named = {
            "subjective": self.subjective,
            "image": self.image_column,
            "reference": self.reference_column,
        }
        return {role: name for role, name in named.items() if name}

    def advice(self, with_options: str, without: str = "") -> str:
        """The sentence that ends a reader's message.

        Args:
            with_options: What to say if the options were offered.
            without: What to say otherwise.

        Returns:
            One of the two, after a space.
        """
        return f" {with_options if self.offered else without}".rstrip()


#: For a table that is named where there are no options, as in a notebook's parameter.
NO_OPTIONS = TableOptions(offered=False)
