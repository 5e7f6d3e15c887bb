import io
from datetime import UTC, datetime

import numpy as np
import PIL.Image

from iqa_bench.datasets import distortions
from iqa_papers.tour import Panel, uploaded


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
    first = panel.png
    assert PIL.Image.open(io.BytesIO(first)).width > 500
    panel.strength.value = 2
    assert panel.png != first
    upload(panel, "<i>.png", png((400, 768)))
    assert seen == [((288, 384, 3), 1), ((288, 384, 3), 3), ((200, 384, 3), 3)]
    assert panel.message.value == "&lt;i&gt;.png, blur: sigma 3."
    upload(panel, "notes.png", b"not a picture")
    assert panel.message.value.startswith("notes.png is not a readable image")
    panel.reset.click()
    upload(panel, "tiny.png", png((4, 400)))
    assert panel.message.value == "tiny.png has 400x4 pixels. Choose a picture with at least 96 each way."


def test_a_panorama_gives_its_middle_and_a_transparent_picture_is_laid_on_white():
    pixels, remark = uploaded("wide.png", png((200, 4000)))
    assert pixels.shape == (192, 384, 3) and "middle" in remark
    content = io.BytesIO()
    PIL.Image.new("RGBA", (100, 100), (255, 0, 0, 51)).save(content, "PNG")
    pixels, remark = uploaded("clear.png", content.getvalue())
    assert pixels[0, 0].tolist() == [255, 204, 204] and "on white" in remark
