"""Stand-ins for the packages of the eleven benchmarks that `make full` fetches.

Names, counts and folders are the real ones: from the hosts' own lists in a mirror folder, or as the makers
describe them. Nothing comes from `iqa_bench.datasets`' readers. The pictures are small and generated, and
worse where the opinion is worse, so that tables and figures take a plausible form. No result means anything.

    python tests/stand_ins.py MIRROR NEW_MIRROR
"""

import functools
import io
import sys
import tarfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image
import scipy.io

from iqa_bench.datasets import distortions

LISTED = {
    "TID2008.tar": "TID2008",
    "CSIQ.tar": "CSIQ",
    "LIVE_MD.tar": "LIVE_MD",
    "MDID2013.tar": "MDID2013",
    "MDIVL.tar": "MDIVL",
    "SDIVL.tar": "SDIVL",
    "Toyama.tar": "Toyama",
    "VCLFER.tar": "VCLFER",
}
LOWER_IS_BETTER = ("CSIQ.tar", "LIVE_MD.tar", "MDID2013.tar", "live.tgz")
LEVELS = 6


def only(mirror, pattern):
    (path,) = mirror.glob(pattern)
    return path


def listed(mirror, name):
    """Reference, distorted image and opinion, as the Waterloo host's maintainer lists them."""
    table = pd.read_csv(only(mirror, f"icbcbicc/*/*/*/csv/{name}.txt"))
    return list(zip(table["ref_img_path"], table["dis_img_path"], table["score"], strict=True))


def tid2013(mirror):
    lines = only(mirror, "parag2489/*/*/mos_with_names.txt").read_text().splitlines()
    return [
        (f"TID2013/reference_images/i{name[1:3]}.bmp", f"TID2013/distorted_images/{name}", float(mos))
        for mos, name in map(str.split, lines)
    ]


def live(mirror):
    """As the Hugging Face package unpacks, with the 203 copies of references."""
    counts = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}
    images = [f"{folder}/img{n}.bmp" for folder, count in counts.items() for n in range(1, count + 1)]
    names = scipy.io.loadmat(only(mirror, "**/refnames_all.mat"), squeeze_me=True)["refnames_all"]
    dmos = scipy.io.loadmat(only(mirror, "**/dmos_realigned.mat"), squeeze_me=True)["dmos_new"]
    return [
        (f"LIVEIQA_release2/refimgs/{name}", f"LIVEIQA_release2/{image}", opinion)
        for name, image, opinion in zip(names, images, dmos, strict=True)
    ]


def mdid(mirror):
    (mos,) = (values for path in mirror.glob("**/mos.txt") if len(values := np.loadtxt(path)) == 1600)
    return [
        (
            f"MDID2016/reference_images/img{r + 1:02d}.bmp",
            f"MDID2016/distortion_images/img{r + 1:02d}_{n + 1:02d}.bmp",
            mos[80 * r + n],
        )
        for r, n in np.ndindex(20, 80)
    ]


def contents(mirror):
    """Each package's rows, by its file name."""
    described = {"TID2013.tar": tid2013(mirror), "live.tgz": live(mirror), "MDID2016.tar": mdid(mirror)}
    return described | {package: listed(mirror, name) for package, name in LISTED.items()}


@functools.cache
def photograph(number, side):
    pictures = list(_photographs(side).values())
    return np.ascontiguousarray(np.rot90(pictures[number % len(pictures)], number // len(pictures)))


@functools.cache
def _photographs(side):
    return distortions.photographs((side, side))


@functools.cache
def picture(number, side, suffix, kind=0, level=0):
    """A file's bytes. There are few different pictures, so that the score cache spares most of the work."""
    pixels, amount = photograph(number, side), level / LEVELS
    if level:
        pixels = [
            lambda: distortions.noise(pixels, 25 * amount),
            lambda: distortions.blur(pixels, 0.4 + 2 * amount),
            lambda: distortions.jpeg(pixels, 80 * 0.08**amount),
        ][kind]()
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), PIL.Image.registered_extensions()[suffix])
    return file.getvalue()


def pack(path, files):
    """Write a tar file of {name: bytes}."""
    path.parent.mkdir(parents=True, exist_ok=True)
    options = {"mode": "w:gz", "compresslevel": 1} if path.suffix == ".tgz" else {"mode": "w"}
    with tarfile.open(path, **options) as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return path


def write_package(path, rows, side):
    opinions = pd.Series([opinion for _, _, opinion in rows])
    badness = opinions.rank(pct=True, ascending=path.name in LOWER_IS_BETTER)
    numbers, files = {}, {}
    for (reference, image, _), share in zip(rows, badness, strict=True):
        number = numbers.setdefault(reference, len(numbers))
        kind, level = zlib.crc32(image.encode()) % 3, int(np.ceil(share * LEVELS))
        files[reference] = picture(number, side, Path(reference).suffix.lower())
        files[image] = picture(number, side, Path(image).suffix.lower(), kind, level)
    if path.name == "live.tgz":
        files["LIVEIQA_release2/dmos.mat"] = b"The scores from before the realignment."
    pack(path, files)


def extend_mirror(mirror, folder):
    """Make `folder` a mirror with all that `mirror` has, and room for packages."""
    (folder / "archives").mkdir(parents=True)
    for owner in mirror.iterdir():
        if owner.name != "archives":
            (folder / owner.name).symlink_to(owner.resolve())
    return folder / "archives"


if __name__ == "__main__":
    real, new = map(Path, sys.argv[1:])
    archives = extend_mirror(real, new)
    for package, package_rows in contents(real).items():
        write_package(archives / package, package_rows, side=176)  # The least that MS-SSIM takes.
