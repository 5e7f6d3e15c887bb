"""Train the detector of `ifs` and `sff_retrained`: `python -m tools.train_detector`.

The procedure is that of SFF (`chang2013sff`). No opinion score is involved.
"""

import json
from pathlib import Path

import click
import numpy as np
import skimage.data
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.decomposition import FastICA

from iqa_core.imaging.image import Plane
from iqa_core.metrics.detectors import FORMAT, PATCH_LENGTH, PATCH_SIDE, RETRAINED_FILE
from iqa_core.support.disk import write_text
from iqa_core.support.errors import IqaError

# The everyday colour scenes that scikit-image bundles; its others come from microscopes and telescopes.
_PHOTOGRAPHS = ("astronaut", "chelsea", "coffee", "rocket", "stereo_motorcycle")
_PATCHES = 18_000
_FEATURES = 8


def _sample_patches(generator: np.random.Generator) -> Plane:
    samples = []
    for name in _PHOTOGRAPHS:
        loaded = getattr(skimage.data, name)()
        photograph = loaded[0] if isinstance(loaded, tuple) else loaded  # The left view of a stereo pair.
        windows = sliding_window_view(photograph, (PATCH_SIDE, PATCH_SIDE), axis=(0, 1))
        rows, columns = generator.integers(windows.shape[:2], size=(_PATCHES // len(_PHOTOGRAPHS), 2)).T
        samples.append(windows[rows, columns].swapaxes(2, 3).reshape(-1, PATCH_LENGTH))
    patches = np.concatenate(samples).astype(float)
    return patches - patches.mean(axis=1, keepdims=True)


def _with_fixed_signs(rows: Plane) -> Plane:
    """Signs are arbitrary, and differ between linear algebra libraries: make each peak positive."""
    return rows * np.sign(np.take_along_axis(rows, np.abs(rows).argmax(axis=1)[:, None], axis=1))


def independent_features(patches: Plane, count: int, generator: np.random.Generator) -> Plane:
    """Whiten to the `count` leading components, without centring, and rotate them by symmetric FastICA."""
    variances, axes = np.linalg.eigh(patches.T @ patches / len(patches))
    whitening = _with_fixed_signs((axes[:, -count:] / np.sqrt(variances[-count:])).T)
    start = generator.standard_normal((count, count))
    ica = FastICA(whiten=False, fun="logcosh", w_init=start, max_iter=2000, tol=1e-12)
    return _with_fixed_signs(ica.fit(patches @ whitening.T).components_ @ whitening)


def train(seed: int = 0) -> Plane:
    """An 8x192 detector. Seed 0 gives the one that ships."""
    generator = np.random.default_rng(seed)
    return independent_features(_sample_patches(generator), _FEATURES, generator)


@click.command()
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
@click.option("--out", type=click.Path(path_type=Path), default=RETRAINED_FILE, help="The file to write.")
def _main(seed: int, out: Path) -> None:
    """Train the detector of ifs and sff_retrained on scikit-image's photographs."""
    record = {**FORMAT, "seed": seed, "photographs": _PHOTOGRAPHS, "patches": _PATCHES}
    try:
        write_text(out, json.dumps({**record, "weights": train(seed).round(10).tolist()}) + "\n")
    except IqaError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    _main()
