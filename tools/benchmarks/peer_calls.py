"""The peers' side of the comparison. It runs in their environment and answers requests on standard input.

A request is a JSON line `[metric, peer, pair.npy]`, and its answer is `[seconds, value]`. A peer gets the
pair ready in its own format, float32 tensors for PyTorch, and only its call is timed.
"""

import functools
import importlib.util
import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.metadata import version
from typing import Any
from unittest.mock import MagicMock

import cv2
import numpy as np
import skimage.metrics
import torch
from timing import best_of

# piq and pyiqa import these for their neural metrics alone, and are installed without them.
ABSENT = {
    "torchvision": ("", ".models", ".utils", ".transforms", ".transforms.functional"),
    **dict.fromkeys(("yaml", "requests", "tqdm", "huggingface_hub"), ("",)),
}
PACKAGES = ("piq", "pyiqa", "torch", "scikit-image", "opencv-contrib-python-headless")

# The function or model, and the options that select the variant that this project computes.
PIQ: dict[str, tuple[str, dict[str, Any]]] = {
    "psnr": ("psnr", {}),
    "psnr_rgb": ("psnr", {}),
    "ssim": ("ssim", {}),
    "ssim_full": ("ssim", {"downsample": False}),
    "ms_ssim": ("multi_scale_ssim", {}),
    "iw_ssim": ("information_weighted_ssim", {}),
    "vifp": ("vif_p", {}),
    "fsim": ("fsim", {"chromatic": False}),
    "fsimc": ("fsim", {}),
    "vsi": ("vsi", {}),
    "sr_sim": ("srsim", {}),
    "gmsd": ("gmsd", {}),
    "haarpsi": ("haarpsi", {}),
    "mdsi": ("mdsi", {}),
    "dss": ("dss", {}),
}
PYIQA: dict[str, tuple[str, dict[str, Any]]] = {
    "psnr": ("psnr", {}),
    "psnr_rgb": ("psnr", {}),
    "ssim": ("ssim", {"downsample": True}),
    "ssim_full": ("ssim", {}),
    "ms_ssim": ("ms_ssim", {}),
    "vif": ("vif", {}),
    "fsim": ("fsim", {"chromatic": False}),
    "fsimc": ("fsim", {}),
    "vsi": ("vsi", {}),
    "gmsd": ("gmsd", {}),
    "mad": ("mad", {}),
    "cw_ssim": ("cw_ssim", {}),
}
_psnr = functools.partial(skimage.metrics.peak_signal_noise_ratio, data_range=255)
SCIKIT_IMAGE = {
    "psnr": _psnr,
    "psnr_rgb": _psnr,
    "ssim_full": functools.partial(
        skimage.metrics.structural_similarity,
        gaussian_weights=True,
        sigma=1.5,
        use_sample_covariance=False,
        data_range=255,
    ),
}
OPENCV = {"ssim_full": cv2.quality.QualitySSIM_compute, "gmsd": cv2.quality.QualityGMSD_compute}


@functools.cache
def prepare(metric: str, peer: str, path: str) -> Callable[[], float]:
    reference, distorted = np.load(path)
    if peer == "scikit-image":
        return lambda: SCIKIT_IMAGE[metric](reference, distorted)
    if peer == "OpenCV":
        return lambda: OPENCV[metric](reference, distorted)[0][0]
    x, y = (
        torch.from_numpy(np.atleast_3d(pixels)).permute(2, 0, 1)[None].contiguous() / 255
        for pixels in (reference, distorted)
    )
    if peer == "piq":
        name, options = PIQ[metric]
        function = functools.partial(getattr(importlib.import_module("piq"), name), **options)
    else:
        name, options = PYIQA[metric]
        function = importlib.import_module("pyiqa").create_metric(name, device="cpu", **options)
    return lambda: function(y, x).item()


def main() -> None:
    for package, modules in ABSENT.items():
        if importlib.util.find_spec(package) is None:
            sys.modules.update({package + name: MagicMock(__path__=[], __spec__=None) for name in modules})
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    cv2.setNumThreads(1)
    offered: dict[str, Any] = {"piq": PIQ, "pyiqa": PYIQA, "scikit-image": SCIKIT_IMAGE, "OpenCV": OPENCV}
    versions = {package: version(package) for package in PACKAGES}
    print(json.dumps([{peer: list(table) for peer, table in offered.items()}, versions]), flush=True)
    for line in sys.stdin:
        with redirect_stdout(sys.stderr):
            timing = best_of(prepare(*json.loads(line)))
        print(json.dumps(timing), flush=True)


if __name__ == "__main__":
    main()
