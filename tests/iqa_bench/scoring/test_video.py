import re
import shutil
import struct
import subprocess
import tracemalloc

import numpy as np
import pytest
from commands import crops, iqa, iqa_json, noisy, psnr, refusal, write_y4m

from iqa_bench import score_pairs, score_video
from iqa_core import IqaError, IqaWarning, score

SIZE = (64, 48)
CLEAN = [np.roll(crops()[0][..., 1], shift, axis=1) for shift in range(6)]
NOISY = [noisy(frame, 2 + 3 * number) for number, frame in enumerate(CLEAN)]
EXPECTED = [score(*frames) for frames in zip(CLEAN, NOISY, strict=True)]
SUFFIXES = ["yuv", "y4m", "mkv", "avi", "mp4", "flv", "ivf"]
PSNR = [psnr(*frames) for frames in zip(CLEAN, NOISY, strict=True)]
LOSSLESS = {
    ".mp4": ("libx264", {"qp": "0"}),
    ".flv": ("libx264", {"qp": "0"}),
    ".ivf": ("libvpx-vp9", {"lossless": "1"}),
}

pytestmark = pytest.mark.filterwarnings("ignore:Raw YUV was taken")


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
        encode(path, planes)
    return path


def encode(path, arrays, form="yuv420p", stored=None, times=None, **settings):
    """Losslessly. The arrays are in PyAV's layout for the pixel format `form`."""
    av = pytest.importorskip("av")
    codec, options = LOSSLESS.get(path.suffix, ("ffv1", {}))
    frames = [av.VideoFrame.from_ndarray(np.ascontiguousarray(array), form) for array in arrays]
    with av.open(str(path), "w", options={"movflags": "faststart"} if path.suffix == ".mp4" else {}) as file:
        stream = file.add_stream(codec, rate=25, options=options, pix_fmt=stored or form)
        stream.width, stream.height = frames[0].width, frames[0].height
        for frame, time in zip(frames, times or range(len(frames)), strict=True):
            frame.pts = time
            for name, value in settings.items():
                setattr(frame, name, value)
                setattr(stream.codec_context, name, value)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def with_chroma(frames):
    return [np.vstack([y, np.full((len(y) // 2, y.shape[1]), 128, np.uint8)]) for y in frames]


def psnr_of(*files, **options):
    return list(score_video(*files, "psnr", workers=1, **options)["psnr"])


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


@pytest.mark.parametrize(
    ("name", "bits", "chroma"),
    [
        ("yuv420p10le", 10, 0.5),
        ("yuv422p12be", 12, 1),
        ("yuv444p", 8, 2),
        ("gray16le", 16, 0),
        ("nv12", 8, 0.5),
    ],
)
def test_raw_video_takes_a_pixel_format(tmp_path, name, bits, chroma):
    kind, shift = "u1" if bits == 8 else ">u2" if name.endswith("be") else "<u2", 2 ** (bits - 8)
    if name == "nv12":
        pytest.importorskip("av")
    for file, frames in (("a.yuv", CLEAN), ("b.yuv", NOISY)):
        samples = [np.r_[y.ravel().astype(int) * shift, np.full(int(chroma * y.size), 99)] for y in frames]
        (tmp_path / file).write_bytes(np.array(samples).astype(kind).tobytes())
    files, options = (tmp_path / "a.yuv", tmp_path / "b.yuv"), {"size": SIZE, "pixel_format": name}
    expected = np.add(PSNR, 20 * np.log10((2**bits - 1) / (255 * shift)))
    assert psnr_of(*files, **options) == pytest.approx(expected)
    assert psnr_of(*files, data_range=255 * shift, **options) == pytest.approx(PSNR)


def test_a_raw_format_is_never_assumed_or_misapplied_in_silence(tmp_path):
    files = write(tmp_path / "r.yuv", CLEAN), write(tmp_path / "d.yuv", NOISY)
    command = ("score", *files, "--size", "64x48")
    assert iqa(*command).stderr.count("taken to be yuv420p") == 1
    assert "Note" not in iqa(*command, "--pixel-format", "yuv420p").stderr
    assert "--pixel-format" in refusal(*command, "--data-range", 1023)
    assert "is not 10-bit 4:2:0" in refusal(*command, "--pixel-format", "yuv420p10le")


def test_eight_bits_are_widened_to_meet_ten(tmp_path):
    deep = [y.astype("<u2") * 4 + 1 for y in NOISY]
    frames = b"".join(b"FRAME\n" + y.tobytes() + bytes(y.nbytes) for y in deep)
    (tmp_path / "d.y4m").write_bytes(b"YUV4MPEG2 W64 H48 C422p10\n" + frames)
    with pytest.warns(IqaWarning, match="as 10-bit luma"):
        found = psnr_of(write(tmp_path / "r.y4m", CLEAN), tmp_path / "d.y4m")
    assert found == pytest.approx([psnr(4.0 * x, y, 1023) for x, y in zip(CLEAN, deep, strict=True)])


def test_full_range_is_brought_to_limited_only_against_limited(tmp_path):
    full = encode(tmp_path / "full.mkv", with_chroma(CLEAN), color_range=2)
    limited = write(tmp_path / "limited.y4m", NOISY)
    expected = [psnr(np.rint(16 + x / 255 * 219), y) for x, y in zip(CLEAN, NOISY, strict=True)]
    for files in ((full, limited), (limited, full)):
        with pytest.warns(IqaWarning, match="full-range.*in limited range"):
            assert psnr_of(*files) == pytest.approx(expected)
    assert psnr_of(full, encode(tmp_path / "d.mkv", with_chroma(NOISY), color_range=2)) == pytest.approx(PSNR)


@pytest.mark.parametrize(("matrix", "weights"), [(2, (0.299, 0.587, 0.114)), (1, (0.2126, 0.7152, 0.0722))])
def test_rgb_takes_the_matrix_and_range_of_its_partner(tmp_path, matrix, weights):
    rgb = crops()[0]
    luma = np.rint(16 + rgb @ weights * 219 / 255).astype(np.uint8)
    master = encode(tmp_path / "master.mkv", [rgb], "rgb24", "bgr0", color_range=2)
    with pytest.warns(IqaWarning, match="8-bit RGB"):
        assert psnr_of(master, encode(tmp_path / "d.mkv", with_chroma([luma]), colorspace=matrix))[0] > 65


@pytest.mark.parametrize(
    ("matrix", "stored"),
    [
        ((0, 1, -1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda y: np.rot90(y, 2)),
        ((0, -1, 1, 0), lambda y: np.rot90(y, -1)),
        ((-1, 0, 0, 1), np.fliplr),
    ],
)
def test_a_rotation_flag_is_applied(tmp_path, matrix, stored):
    path = encode(tmp_path / "phone.mp4", with_chroma(map(stored, NOISY)))
    content, (a, b, c, d) = bytearray(path.read_bytes()), (sign << 16 for sign in matrix)
    struct.pack_into(">5i", content, content.index(b"tkhd") + 44, a, b, 0, c, d)
    path.write_bytes(content)
    assert psnr_of(write(tmp_path / "r.y4m", CLEAN), path) == pytest.approx(PSNR)


def test_an_identical_frame_leaves_the_clips_score_finite(tmp_path):
    files = write(tmp_path / "r.y4m", CLEAN), write(tmp_path / "d.y4m", [CLEAN[0], *NOISY[1:]])
    assert iqa_json("score", *files)["mean"]["psnr"] == pytest.approx(np.mean(PSNR[1:]))
    assert "infinite in 1 of 6 frames" in iqa("score", *files).stderr
    assert iqa_json("score", files[0], files[0])["mean"]["psnr"] == "Infinity"


def test_an_avis_dropped_frames_are_held(tmp_path):
    kept, shown = [0, 1, 4, 5], [0, 1, 1, 1, 4, 5]
    gappy = encode(tmp_path / "d.avi", with_chroma(NOISY[i] for i in kept), times=kept)
    with pytest.warns(IqaWarning, match="dropped frames"):
        found = psnr_of(write(tmp_path / "r.y4m", CLEAN), gappy)
    assert found == pytest.approx([psnr(x, NOISY[i]) for x, i in zip(CLEAN, shown, strict=True)])
    for name in ("same.avi", "same.mkv"):
        alike = encode(tmp_path / name, with_chroma(CLEAN[i] for i in kept), times=kept)
        assert psnr_of(alike, gappy) == pytest.approx([PSNR[i] for i in kept])


def test_clips_in_lists_and_folders_get_a_row_each(tmp_path, own_cache):
    for folder in ("refs", "coded"):
        (tmp_path / folder).mkdir()
    pairs = [
        (
            write(tmp_path / f"refs/{name}.y4m", CLEAN[:count]),
            write(tmp_path / f"coded/{name}_qp9.y4m", NOISY[:count]),
        )
        for name, count in (("a", 6), ("b", 3))
    ]
    expected = pytest.approx([np.mean(PSNR), np.mean(PSNR[:3])])
    assert [row["psnr"] for row in iqa_json("score", tmp_path / "refs", tmp_path / "coded")] == expected
    with pytest.warns(IqaWarning, match="1 of 4 pairs failed.*frame counts differ"):
        table = score_pairs([pairs[0], (CLEAN[0], NOISY[0]), (pairs[0][0], pairs[1][1]), pairs[1]], "psnr")
    assert list(table["psnr"][[0, 3]]) == expected
    assert table["psnr"][1] == pytest.approx(PSNR[0])


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg program")
@pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")
@pytest.mark.parametrize(
    ("name", "coding", "common"),
    [
        ("a.flv", "", "yuv420p"),
        ("mjpeg.avi", "-c:v mjpeg", "yuv420p"),
        ("prores.mov", "-c:v prores", "yuv422p10le"),
        ("dropped.avi", "-vf select=n-2 -vsync passthrough -bf 2", "yuv420p"),
    ],
)
def test_values_agree_with_ffmpegs_psnr_filter(tmp_path, name, coding, common):
    def ffmpeg(arguments):
        command = ["ffmpeg", "-v", "error", *arguments.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    pytest.importorskip("av")
    write(tmp_path / "r.y4m", [16 + y // 4 * 3 for y in CLEAN])
    ffmpeg(f"-i r.y4m {coding} {name}")
    graph = f"[1]setpts=PTS-STARTPTS,format={common}[d];[0]format={common}[r];[r][d]psnr=f=-"
    expected = re.findall(r"psnr_y:(\S+)", ffmpeg(f"-i r.y4m -i {name} -lavfi {graph} -f null -"))
    assert psnr_of(tmp_path / "r.y4m", tmp_path / name) == pytest.approx(list(map(float, expected)), abs=0.05)
