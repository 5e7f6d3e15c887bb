"""The benchmarks: direction, credit, where to get each, and how its files are laid out."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from iqa_bench.datasets import listings
from iqa_bench.datasets.listings import Reader
from iqa_core.support.errors import unknown_name
from iqa_core.support.paths import DATA


@dataclass(frozen=True, kw_only=True)
class Entry:
    """What is known of a benchmark.

    Attributes:
        id: The name in code, and of its folder under `IQA_DATA`.
        name: The name in print.
        aliases: Other names for it and its folder. Case and punctuation never matter.
        rows: How many distorted images or videos it has; None if not known.
        higher_is_better: The direction of its opinion scores, whatever they are called.
        credit: Who made it and gathered the opinions.
        address: Where its images are offered.
        terms: What its makers ask of those who use it.
        packages: The addresses of tar or zip files with all its images, in the order to try them.
        megabytes: The size of its images, where that is known.
        image_check: A published column, and a quick metric that equals it if the images are the right ones.
        archived: Reads its rows from the published lists.
        native: Readers of its own score files, each under the name of the file that selects it.
        needs: A score file that must be present when another is, and where to get it.
        images: Where a distorted file is, as the end of its path, with `{image}` as a field.
            The first pattern that is found counts. Empty if the layout is not known.
        references: The same for a reference.
        frame_size: Width and height of raw video.
    """

    id: str
    name: str
    aliases: tuple[str, ...] = ()
    rows: int | None
    higher_is_better: bool
    credit: str
    address: str
    terms: str = "Its makers' own, which this project has not seen."
    packages: tuple[str, ...] = ()
    megabytes: int | None = None
    image_check: tuple[str, str] | None = None
    archived: Reader | None
    native: Mapping[str, Reader] = field(default_factory=dict)
    needs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    images: tuple[str, ...] = ("{image}",)
    references: tuple[str, ...] = ("{reference}",)
    frame_size: tuple[int, int] | None = None


_LIVE = "Laboratory for Image and Video Engineering, University of Texas at Austin"
_LIVE_PAGES = "https://live.ece.utexas.edu/research"
_IVL = "Imaging and Vision Laboratory, University of Milano-Bicocca"
_IVL_PAGE = "http://www.ivl.disco.unimib.it/activities/imagequality/"
_MDID = "https://www.sz.tsinghua.edu.cn/labs/vipl/download/MDID.zip"
_KADID = "https://datasets.vqa.mmsp-kn.de/archives/kadid10k.zip"
HUGGING_FACE_HOST = "https://huggingface.co"
_HUGGING_FACE = (HUGGING_FACE_HOST + "/datasets/chaofengc/IQA-PyTorch-Datasets/resolve/main/{}.tgz").format
_WATERLOO = "http://ivc.uwaterloo.ca/database/IQADataset/{}.tar".format
_PSNR, _GMSD = ("psnr", "psnr"), ("gmsd", "gmsd")

# fmt: off
_ENTRIES = (
    Entry(
        id="tid2013", name="TID2013", rows=3000, higher_is_better=True,
        credit="N. Ponomarenko et al.", address="https://ponomarenko.info/tid2013/tid2013.rar",
        packages=(_HUGGING_FACE("tid2013"), _WATERLOO("TID2013")), megabytes=1790,
        image_check=("psnr_rgb__tid", "psnr_rgb"),
        archived=listings.tid2013_archived,
        native={"mos_with_names.txt": listings.tid_named, "mos.txt": partial(listings.tid_bare, 24, 5)},
    ),
    Entry(
        id="tid2008", name="TID2008", rows=1700, higher_is_better=True,
        credit="N. Ponomarenko et al.", address="https://ponomarenko.info/tid/tid2008.rar",
        packages=(_HUGGING_FACE("tid2008"), _WATERLOO("TID2008")), megabytes=1020, image_check=_PSNR,
        archived=listings.tid2008_archived,
        native={"mos_with_names.txt": listings.tid_named, "mos.txt": partial(listings.tid_bare, 17, 4)},
    ),
    Entry(
        id="csiq", name="CSIQ", rows=866, higher_is_better=False,
        credit="E. C. Larson and D. M. Chandler", address="https://s2.smu.edu/~eclarson/csiq/",
        packages=(_HUGGING_FACE("csiq"), _WATERLOO("CSIQ")), megabytes=370, image_check=_PSNR,
        archived=partial(listings.csiq, "csiq.beta.xlsx"),
        native={name: partial(listings.csiq, name) for name in ("csiq.DMOS.xlsx", "csiq.beta.xlsx")},
    ),
    Entry(
        id="live", name="LIVE", aliases=("databaserelease2", "LIVEIQA_release2"),
        rows=779, higher_is_better=False,
        credit=f"H. R. Sheikh, Z. Wang, L. Cormack and A. C. Bovik; {_LIVE}",
        address=f"{_LIVE_PAGES}/quality/subjective.htm",
        terms="Any use, with its copyright notice and credit. Nine images may not be used outside it.",
        packages=(_HUGGING_FACE("live"), _WATERLOO("LIVE")), megabytes=1060, image_check=_PSNR,
        archived=listings.live_archived, native={"dmos_realigned.mat": listings.live},
        needs={"dmos.mat": ("dmos_realigned.mat", f"{_LIVE_PAGES}/quality/release2/dmos_realigned.mat")},
    ),
    Entry(
        id="ivc", name="IVC", aliases=("IVC_SubQualityDB",), rows=185, higher_is_better=True,
        credit="A. Ninassi, P. Le Callet and F. Autrusseau; IRCCyN",
        address="http://www2.irccyn.ec-nantes.fr/ivcdb/",
        megabytes=150, image_check=_PSNR,
        archived=listings.ivc,
        images=("color/{image}.bmp", "{image}.bmp"), references=("color/{reference}.bmp", "{reference}.bmp"),
    ),
    Entry(
        id="a57", name="A57", rows=54, higher_is_better=False,
        credit="D. M. Chandler and S. S. Hemami",
        address="http://vision.eng.shizuoka.ac.jp/mod/page/view.php?id=26",
        packages=(_WATERLOO("A57"),), megabytes=15, image_check=_PSNR,
        archived=listings.a57,
    ),
    Entry(
        id="toyama", name="Toyama", aliases=("MICT",), rows=168, higher_is_better=True,
        credit="MICT laboratory, University of Toyama", address="http://mict.eng.u-toyama.ac.jp/mictdb.html",
        packages=(_WATERLOO("Toyama"),), megabytes=250, image_check=_PSNR,
        archived=listings.toyama, references=("ref_imgs/{reference}", "{reference}"),
    ),
    Entry(
        id="wiq", name="WIQ", rows=80, higher_is_better=True,
        credit="U. Engelke, T. Kusuma and H.-J. Zepernick",
        address="http://www.bth.se/tek/rcg.nsf/pages/wiq-db (reported broken)",
        archived=listings.wiq, images=(),
    ),
    Entry(
        id="livemd", name="LIVEMD", aliases=("MLIVE", "LIVEmultidistortiondatabase"),
        rows=450, higher_is_better=False,
        credit=f"D. Jayaraman, A. Mittal, A. K. Moorthy and A. C. Bovik; {_LIVE}",
        address=f"{_LIVE_PAGES}/Quality/live_multidistortedimage.html",
        packages=(_HUGGING_FACE("livem"), _WATERLOO("LIVE_MD")), megabytes=1330, image_check=_GMSD,
        archived=listings.livemd_archived, native={"Part 1/Scores.mat": listings.livemd_native},
    ),
    Entry(
        id="mdid", name="MDID", aliases=("MDID2016",), rows=1600, higher_is_better=True,
        credit="W. Sun, F. Zhou and Q. Liao",
        address=_MDID,
        packages=(_WATERLOO("MDID2016"), _MDID), megabytes=960, image_check=_GMSD,
        archived=listings.mdid_archived, native={"mos.txt": listings.mdid},
    ),
    Entry(
        id="mdid2013", name="MDID2013", aliases=("MDID13",), rows=324, higher_is_better=False,
        credit="K. Gu, G. Zhai, X. Yang and W. Zhang", address="no address is known: ask its authors",
        packages=(_WATERLOO("MDID2013"),), image_check=_GMSD,
        archived=listings.mdid2013_archived, native={"MDID_dmos.mat": listings.mdid2013},
    ),
    Entry(
        id="mdivl", name="MDIVL", rows=750, higher_is_better=True,
        credit=f"S. Corchs and F. Gasparini; {_IVL}", address=_IVL_PAGE,
        packages=(_WATERLOO("MDIVL"),),
        archived=listings.mdivl,
    ),
    Entry(
        id="sdivl", name="SD-IVL", rows=380, higher_is_better=True,
        credit=f"S. Corchs, F. Gasparini and R. Schettini; {_IVL}", address=_IVL_PAGE,
        packages=(_WATERLOO("SDIVL"),),
        archived=partial(listings.exported, "SDIVL.txt"),
    ),
    Entry(
        id="vclfer", name="VCL@FER", aliases=("VCL",), rows=552, higher_is_better=True,
        credit="A. Zarić et al.; University of Zagreb", address="https://www.vcl.fer.hr/quality/vclfer.html",
        packages=(_WATERLOO("VCLFER"),),
        archived=partial(listings.exported, "VCLFER.txt"),
    ),
    Entry(  # Its scores are called dmos, yet higher is better.
        id="kadid10k", name="KADID-10k", aliases=("KADID",), rows=10125, higher_is_better=True,
        credit="H. Lin, V. Hosu and D. Saupe",
        address=_KADID,
        packages=(_HUGGING_FACE("kadid10k"), _KADID), megabytes=3070, image_check=("psnr__gmc", "psnr_rgb"),
        archived=listings.kadid, native={"dmos.csv": listings.kadid},
    ),
    Entry(
        id="live_video", name="LIVE Video", rows=150, higher_is_better=False,
        credit=f"K. Seshadrinathan, R. Soundararajan, A. C. Bovik and L. K. Cormack; {_LIVE}",
        address="http://live.ece.utexas.edu/research/quality/live_video.html",
        archived=listings.live_video, native={"live_video_quality_data.txt": listings.live_video},
        frame_size=(768, 432),
    ),
    Entry(
        id="live_wireless", name="LIVE Wireless", rows=None, higher_is_better=False,
        credit=f"A. K. Moorthy et al.; {_LIVE}", address="no address is known: ask its authors",
        archived=None, images=(),
    ),
)
# fmt: on

CATALOGUE = {entry.id: entry for entry in _ENTRIES}
BENCHMARK_IDS = tuple(CATALOGUE)
#: The benchmarks that have a host. IVC has no package, but each of its images has a pinned address.
FETCHABLE = tuple(name for name, entry in CATALOGUE.items() if entry.packages or name == "ivc")

# LIVE's names for photographs of the Kodak suite. Assigned by subject, not by comparing pixels.
# fmt: off
_KODAK_IN_LIVE = {
    "caps": 3, "womanhat": 4, "bikes": 5, "sailing1": 6, "buildings": 8, "sailing2": 9, "sailing3": 10,
    "sailing4": 11, "stream": 13, "rapids": 14, "ocean": 16, "statue": 17, "woman": 18, "lighthouse": 19,
    "plane": 20, "lighthouse2": 21, "house": 22, "parrots": 23, "paintedhouse": 24,
}
# fmt: on
_KODAK_PHOTOGRAPHS = 24  # TID's 25th reference is a drawing.


def entry_named(name: str) -> Entry | None:
    """The benchmark that goes by a name, in any case and punctuation."""
    for entry in CATALOGUE.values():
        if _plain(name) in map(_plain, (entry.id, entry.name, *entry.aliases)):
            return entry
    return None


def look_up(name: str) -> Entry:
    """Like `entry_named`, with an error that suggests the nearest id."""
    if entry := entry_named(name):
        return entry
    raise unknown_name("benchmark", name, CATALOGUE)


def distortion_names(benchmark: str) -> dict[str, str]:
    """The names in print of a benchmark's distortion codes, where the code itself will not do."""
    with (DATA / "distortions.csv").open(encoding="utf-8", newline="") as lines:
        return {code: name for owner, code, name in csv.reader(lines) if owner == benchmark}


def photograph_key(benchmark: str, reference: str) -> str:
    """`<family>:<name>`, such as `kodak:05` for TID's I05, LIVE's bikes and Toyama's kp05."""
    shared = re.search("^tid|ivl$|^demo", benchmark)  # These draw on one set, under the same names.
    family = shared[0] if shared else benchmark
    if family not in ("tid", "toyama", "live", "ivl"):
        return f"{family}:{reference}"
    name = re.sub(r"^.*/|\.\w+$", "", reference).casefold()
    if family == "live" and name in _KODAK_IN_LIVE:
        return f"kodak:{_KODAK_IN_LIVE[name]:02d}"
    numbered = re.fullmatch(r"(?:i|kp)(\d\d)", name)
    if family in ("tid", "toyama") and numbered and int(numbered[1]) <= _KODAK_PHOTOGRAPHS:
        return f"kodak:{numbered[1]}"
    return f"{family}:{name}"


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
