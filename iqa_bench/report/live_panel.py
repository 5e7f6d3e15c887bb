"""Controls above a picture, in a notebook."""

import ipywidgets as widgets
from IPython.display import HTML, DisplayHandle, Image, display

# Controls die with their kernel. In a notebook that is opened again, JupyterLab puts an error in their place.
_WITHOUT_KERNEL = (
    "<style>.jp-OutputArea-output.jupyter-widgets:not(:has(*)) { display: none; }</style>"
    "<small>If there are no controls above this picture, run the cell in JupyterLab.</small>"
)


class LivePanel:
    """The picture is an output of its own and no widget, so that a saved notebook keeps it.

    Attributes:
        controls: The widgets.
        png: The picture that is now shown.
    """

    def __init__(self, *rows: widgets.Widget) -> None:
        self.controls = widgets.VBox(rows)
        self.png = b""
        self._views: list[DisplayHandle] = []

    def _show(self, png: bytes) -> None:
        self.png = png
        for view in self._views:
            view.update(Image(png))

    def _ipython_display_(self) -> None:
        display(self.controls)
        if view := display(Image(self.png), display_id=True):
            self._views.append(view)
        display(HTML(_WITHOUT_KERNEL))
