"""Running `iqa` and making small inputs for it."""

import json

import numpy as np
import pandas as pd
import PIL.Image
from click.testing import CliRunner
from reference_pairs import pair_paths

from iqa_bench.cli import main


def iqa(*arguments):
    """The result of a command. Anything that would print a traceback fails the test."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def iqa_json(*arguments):
    result = iqa(*arguments, "--format", "json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=lambda name: {}[f"{name} is not JSON"])


def refusal(*arguments):
    """The one message of a command that must fail."""
    result = iqa(*arguments)
    assert result.exit_code != 0
    assert result.stderr.count("Error:") == 1
    return result.stderr.partition("Error:")[2]


def crops(name="p03", size=(48, 64)):
    """A small part of a reference pair, as two arrays."""
    window = np.s_[100 : 100 + size[0], 200 : 200 + size[1]]
    return tuple(np.array(PIL.Image.open(path))[window] for path in pair_paths(name))


def noisy(pixels, sigma, seed=0):
    return np.clip(
        np.rint(pixels + np.random.default_rng(seed).normal(0, sigma, pixels.shape)), 0, 255
    ).astype(np.uint8)


def psnr(first, second, white=255):
    """By its definition, without iqa-core."""
    return 10 * np.log10(white**2 / np.mean((np.asarray(first, float) - second) ** 2))


def save(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(pixels).save(path, **options)
    return path


def write_y4m(path, frames):
    height, width = frames[0].shape
    header = f"YUV4MPEG2 W{width} H{height} Cmono\n".encode()
    path.write_bytes(header + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames))


def simulated_scores(references=6, each=10, seed=0):
    """A table with simulated opinions, of which `ssim` is a good measure and `gmsd` a poorer, falling one."""
    rng = np.random.default_rng(seed)
    quality = rng.uniform(size=references * each)
    return pd.DataFrame(
        {
            "image": [f"café_{row}.png" for row in range(quality.size)],
            "reference": [f"r{row // each}" for row in range(quality.size)],
            "distortion": ["noise", "blur"] * (quality.size // 2),
            "mos": 1 + 4 * quality + rng.normal(0, 0.1, quality.size),
            "ssim": 0.6 + 0.3 * np.sqrt(quality) + rng.normal(0, 0.01, quality.size),
            "gmsd": 0.4 - 0.2 * quality + rng.normal(0, 0.04, quality.size),
        }
    ).round(4)
