"""How different colours look, to normal and to weak colour vision."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array

# On linear sRGB: normal vision, then the lack of red, green and blue cones, after Machado,
# Oliveira and Fernandes (2009).
_EYES = np.array(
    [
        np.eye(3),
        [
            [0.152286, 1.052583, -0.204868],
            [0.114503, 0.786281, 0.099216],
            [-0.003882, -0.048116, 1.051998],
        ],
        [
            [0.367322, 0.860646, -0.227968],
            [0.280085, 0.672501, 0.047413],
            [-0.011820, 0.042940, 0.968881],
        ],
        [
            [1.255528, -0.076749, -0.178779],
            [-0.078411, 0.930809, 0.147602],
            [0.004733, 0.691367, 0.303900],
        ],
    ]
)
# Most viewers have the normal eye, so it asks for wider gaps than the others can be given.
_WORTH = np.array([0.7, 1, 1, 1])
# The two steps of Ottosson's Oklab, in which equal distances look about equally large.
_CONES = np.array(
    [
        [0.4122215, 0.5363325, 0.0514460],
        [0.2119035, 0.6806995, 0.1073970],
        [0.0883025, 0.2817188, 0.6299787],
    ]
)
_OPPONENTS = np.array(
    [
        [0.2104543, 0.7936178, -0.0040720],
        [1.9779985, -2.4285922, 0.4505937],
        [0.0259040, 0.7827718, -0.8086758],
    ]
)


def appearances(colours: Array) -> Array:
    """(n, 3) sRGB from 0 to 255 as (eyes, n, 3) lightness, red-green and yellow-blue.

    The first eye is the normal one.
    """
    encoded = np.asarray(colours, float) / 255
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    seen = (linear @ _EYES.transpose(0, 2, 1)).clip(0, 1)
    return np.cbrt(seen @ _CONES.T) @ _OPPONENTS.T


def least_differences(many: Array, one: Array) -> Array:
    """How far each of (eyes, n, 3) appearances is from an (eyes, 3) one, for the weakest eye."""
    steps = many - one[:, None]
    return (np.sqrt(np.einsum("eni,eni->en", steps, steps)) * _WORTH[:, None]).min(axis=0)
