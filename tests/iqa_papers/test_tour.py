import io
from datetime import UTC, datetime

import numpy as np
import PIL.Image

from iqa_bench.datasets import distortions
from iqa_papers.tour import Panel


def upload(panel, name, content):
    when = datetime(2020, 1, 1, tzinfo=UTC)
    file = {
        "name": name,
        "type": "",
        "size": len(content),
        "content": memoryview(content),
        "last_modified": when,
    }
    panel.upload.value = [file]


def png(shape):
    content = io.BytesIO()
    PIL.Image.fromarray(np.random.default_rng(0).integers(0, 256, shape, np.uint8)).save(content, "PNG")
    return content.getvalue()


def test_the_panel_follows_its_controls_and_names_a_bad_upload():
    seen = []

    def blur(pixels, sigma):
        seen.append((pixels.shape, sigma))
        return distortions.blur(pixels, sigma)

    panel = Panel({"blur": (blur, "sigma", [1, 3])}, ["m_svd"])
    still = panel._repr_mimebundle_()["image/png"]
    assert PIL.Image.open(io.BytesIO(still)).width > 500
    panel.strength.value = 2
    assert panel.view.value != still
    upload(panel, "<i>.png", png((100, 768)))
    assert seen == [((288, 384, 3), 1), ((288, 384, 3), 3), ((50, 384, 3), 3)]
    assert panel.message.value == "&lt;i&gt;.png, blur: sigma 3"
    upload(panel, "notes.png", b"not a picture")
    assert panel.message.value.startswith("notes.png is not a readable image")
    upload(panel, "tiny.png", png((4, 4)))
    assert "needs at least 8x8" in panel.message.value and panel.view.layout.display == "none"
