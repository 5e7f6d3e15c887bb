"""The metrics: each a plain function of two images, in a module whose `ENTRIES` describe it.

Every module is imported to list the registry, so none may import numba or a part of SciPy at its top.
"""

from importlib import import_module
from types import ModuleType

from iqa_core.metrics.entry import Metric

_FAMILIES = {
    "error": "psnr psnr_hvs wsnr nqm vsnr mad",
    "structure": "uqi ssim ms_ssim iw_ssim cw_ssim iqm2 qilv dss igm",
    "information": "vif vifp",
    "gradients and contrast": "gsm gmsd gss mdsi haarpsi contrast_deviation",
    "phase and saliency": "fsim rfsim rvsim sr_sim vsi",
    "singular vectors": "ssvd m_svd reflection",
    "learned features": "sff ifs unique",
}

ENTRIES: tuple[Metric, ...] = tuple(
    entry
    for family in _FAMILIES.values()
    for module in family.split()
    for entry in import_module(f"{__name__}.{module}").ENTRIES
)


def __getattr__(name: str) -> ModuleType:
    """`ssvd_variants` is public but lists no metric, so it is imported on first use."""
    if name == "ssvd_variants":
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
