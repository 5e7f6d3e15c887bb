"""Puts `data/`, the manual and every notebook into the wheel, so that no command needs a checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleFiles(BuildHookInterface):
    """Hatchling finds this class, and calls it before it builds a wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # Such an install reads the checkout.
            return
        root = Path(self.root)
        for path in (
            root / "data",
            root / "docs",
            root / "notebooks" / "exercises",
            *root.glob("notebooks/*.ipynb"),
        ):
            build_data["force_include"][str(path)] = f"iqa_core/_bundled/{path.relative_to(root).as_posix()}"
