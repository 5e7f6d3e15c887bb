import tracemalloc

import numpy as np
import pytest
from commands import crops, iqa_json, noisy, refusal

from iqa_core import IqaError, score, score_video
from iqa_core.files.video import write_y4m

SIZE = (64, 48)
CLEAN = [np.roll(crops()[0][..., 1], shift, axis=1) for shift in range(6)]
NOISY = [noisy(frame, 2 + 3 * number) for number, frame in enumerate(CLEAN)]
EXPECTED = [score(*frames) for frames in zip(CLEAN, NOISY, strict=True)]
SUFFIXES = ["yuv", "y4m", "mkv", "avi", "mp4"]


def write(path, frames):
    """A lossless video whose chroma is noise, which must not matter."""
    planes = [np.vstack([frame, noisy(frame[:24], 40)]) for frame in frames]
    if path.suffix == ".yuv":
        path.write_bytes(b"".join(plane.tobytes() for plane in planes))
    elif path.suffix == ".y4m":
        path.write_bytes(
            b"YUV4MPEG2 W64 H48 F25:1 C420mpeg2\n" + b"".join(b"FRAME Ip\n" + p.tobytes() for p in planes)
        )
    else:
        av = pytest.importorskip("av")
        with av.open(
            str(path), "w", options={"movflags": "faststart"} if path.suffix == ".mp4" else {}
        ) as container:
            codec, options = ("libx264", {"qp": "0"}) if path.suffix == ".mp4" else ("ffv1", {})
            stream = container.add_stream(
                codec, rate=25, width=64, height=48, pix_fmt="yuv420p", options=options
            )
            for plane in [*planes, None]:
                container.mux(
                    stream.encode(None if plane is None else av.VideoFrame.from_ndarray(plane, "yuv420p"))
                )
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_frame_scores_as_its_luma_plane(tmp_path, suffix):
    table = score_video(write(tmp_path / "r.y4m", CLEAN), write(tmp_path / f"d.{suffix}", NOISY), size=SIZE)
    assert table.to_dict("records") == [{"frame": number, **row} for number, row in enumerate(EXPECTED)]


def test_the_command_gives_the_frames_and_their_mean(tmp_path):
    files = write(tmp_path / "r.yuv", CLEAN), write(tmp_path / "d.yuv", NOISY)
    result = iqa_json("score", *files, "--size", "64x48", "--workers", 2)
    assert [frame["ssim"] for frame in result["frames"]] == [row["ssim"] for row in EXPECTED]
    assert result["mean"]["psnr"] == pytest.approx(np.mean([row["psnr"] for row in EXPECTED]))
    assert "--size" in refusal("score", *files)
    assert "4:2:0 at 60x50" in refusal("score", *files, "--size", "60x50")


@pytest.mark.parametrize("suffix", ["yuv", "y4m", "mkv"])
def test_different_frame_counts_are_both_named(tmp_path, suffix):
    long, short = write(tmp_path / f"a.{suffix}", CLEAN), write(tmp_path / f"b.{suffix}", NOISY[:4])
    with pytest.raises(IqaError, match=r"has 6 and .* has 4"):
        score_video(long, short, size=SIZE, workers=1)
    with pytest.raises(IqaError, match=r"has 4 and .* has 6"):
        score_video(short, long, size=SIZE, workers=1)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_truncated_file_is_refused_even_against_itself(tmp_path, suffix):
    path = write(tmp_path / f"cut.{suffix}", NOISY)
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    with pytest.raises(IqaError, match=f"cut.{suffix}.*cut short"):
        score_video(path, path, size=SIZE, workers=1)


def test_frames_are_not_kept(tmp_path):
    frame = np.zeros((241, 321), np.uint8)
    write_y4m(tmp_path / "a.y4m", [frame] * 150)
    write_y4m(tmp_path / "b.y4m", [frame + 1] * 150)
    score(frame, frame + 1, "psnr")
    tracemalloc.start()
    table = score_video(tmp_path / "a.y4m", tmp_path / "b.y4m", "psnr", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == 150
    assert peak < 60 * frame.nbytes
