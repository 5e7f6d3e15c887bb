import numpy as np
import pytest
from commands import write_y4m

from iqa_bench.datasets import load, load_manifest
from iqa_core.support.errors import IqaError, IqaWarning

pytestmark = pytest.mark.usefixtures("offline")
FLAT = np.zeros((16, 16), np.uint8)


@pytest.fixture
def manifest(put):
    """Writes a manifest beside a reference and images that are 4, 16 and 64 levels brighter."""
    put("wiq/ref/a.png", FLAT)
    for shift in (4, 16, 64):
        put(f"wiq/dist/{shift}.png", FLAT + shift)
    return lambda text: put("wiq/manifest.csv", text)


def listed(header, *scores):
    return "\n".join(
        [header, *(f"ref/a.png,dist/{n}.png,{s}" for n, s in zip((4, 16, 64), scores, strict=False))]
    )


def test_a_manifest_gives_rows_and_pixels(manifest):
    path = manifest(
        "Reference;Distorted;MOS;type;level\nref/a.png;dist\\4.png;4,5;shift;1\n./ref/a.png;dist/16.png;2,5;shift;2"
    )
    table = load_manifest(path, higher_is_better=True).with_scores(["psnr"]).table
    assert list(table.iloc[1]) == [
        "dist/16.png",
        "ref/a.png",
        "shift",
        2,
        2.5,
        pytest.approx(24.05, abs=0.005),
    ]
    assert table["reference"].nunique() == 1


@pytest.mark.parametrize("name", ["mos", "dmos"])
@pytest.mark.parametrize(("scores", "higher"), [((5, 3, 1), True), ((1, 3, 5), False)])
def test_direction_is_never_taken_from_the_name(manifest, name, scores, higher):
    with pytest.warns(IqaWarning, match="taken as better"):
        assert (
            load_manifest(manifest(listed(f"reference,distorted,{name}", *scores))).higher_is_better is higher
        )


def test_a_declared_direction_stands(manifest):
    path = manifest(listed("reference,distorted,mos,higher_is_better", "5,FALSE", "3,false"))
    assert not load_manifest(path).higher_is_better


def test_a_missing_file_is_named_unless_a_subset_is_asked_for(manifest, iqa_data):
    manifest(listed("reference,distorted,dmos", 90, 50, 10))
    (iqa_data / "wiq/dist/16.png").unlink()
    with pytest.raises(IqaError, match=r"missing: dist/16\.png"):
        load("wiq")
    wiq = load("wiq", subset=True)
    assert (wiq.id, wiq.higher_is_better, wiq.partial) == ("wiq", True, True)
    assert list(wiq.table["subjective"]) == [90, 10]


def test_rows_with_no_score_are_counted(manifest):
    with pytest.warns(IqaWarning, match="1 rows with no opinion score were left out: 3"):
        data = load_manifest(manifest(listed("reference,distorted,mos", 5, "", 1)), higher_is_better=True)
    assert [path.stem for _, path in data.pairs()] == ["4", "64"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (listed("reference,distorted,rating", 1, 2), "needs the columns"),
        (listed("reference,distorted,mos", 1, "good"), "row 3"),
        (listed("reference,distorted,mos", 2, 2), "cannot be measured"),
        (listed("reference,distorted,mos,dmos", "1,2"), "several columns"),
        (listed("reference,distorted,mos,size", "1,big"), "not a size"),
        (listed("reference,distorted,mos,higher_is_better", "1,true", "2,false"), "one value"),
        (listed("reference,distorted,mos,multiply", "1,twice"), "neither true nor false"),
        ("reference,distorted,mos\n,dist/4.png,1", "row 2.*no path"),
    ],
)
def test_a_faulty_manifest(manifest, text, message):
    with pytest.raises(IqaError, match=message):
        load_manifest(manifest(text))


def test_live_wireless_is_a_manifest_of_videos(put):
    text = "reference,distorted,dmos,size\na.yuv,b.yuv,40,16x16\na.y4m,b.y4m,60,"
    folder = put("live_wireless/manifest.csv", text).parent
    for name, shift in (("a", 0), ("b", 16)):
        (folder / f"{name}.yuv").write_bytes(bytes([shift]) * 384)
        write_y4m(folder / f"{name}.y4m", [FLAT + shift * 2])
    videos = load("live_wireless").with_scores(["psnr"])
    assert (videos.higher_is_better, videos.partial) == (False, False)
    assert list(videos.table["psnr"]) == pytest.approx(20 * np.log10([255 / 16, 255 / 32]))
