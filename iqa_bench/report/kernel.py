"""The Python in which notebooks are run."""

from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient


class ThisPython(AsyncKernelManager):
    """Starts kernels in the running interpreter, wherever a user's own `python3` kernelspec points."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)


def run_cells(notebook: Any, folder: Path) -> None:
    """Run a notebook in `folder`. Its cells get their outputs, and no timings or state of widgets."""
    NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=ThisPython,
        record_timing=False,
        store_widget_state=False,
        extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"],
        resources={"metadata": {"path": str(folder)}},
    ).execute()
