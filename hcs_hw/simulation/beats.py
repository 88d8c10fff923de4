"""The files through which every simulator takes and gives streams.

A line is one beat in hexadecimal: a byte that holds `tlast`, then `tdata`.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLES, BITS, CODES = "samples.hex", "bits.hex", "codes.hex"


def write_samples(path: Path, frames: NDArray[Any], field_bits: int) -> None:
    """Write (frames, n) signed samples."""
    size = field_bits // 8
    beats = np.zeros((*frames.shape, 1 + size), np.uint8)
    beats[:, -1, 0] = 1
    beats[..., 1:] = frames[..., np.newaxis].astype(">i8").view(np.uint8)[..., -size:]
    path.write_text(beats.tobytes().hex("\n", 1 + size) + "\n")


def read_frames(path: Path, frames: int, beats: int, bits: int) -> tuple[NDArray[np.uint8], int]:
    """Each frame's bytes, earliest first, and how many beats are lost.

    A beat is lost if its `tlast` is wrong, if it never came, or if it is at or after an X or Z.
    """
    size, text = 1 + bits // 8, path.read_text()
    unknown = re.search(r"[^0-9a-f\n]", text)
    whole = min(frames * beats, (unknown.start() if unknown else len(text)) // (2 * size + 1))
    octets = bytes.fromhex(text[: whole * (2 * size + 1)]).ljust(frames * beats * size, b"\0")
    table = np.frombuffer(octets, np.uint8).reshape(frames, beats, size)
    marked = table[..., 0] == (np.arange(beats) == beats - 1)
    lost = frames * beats - int(np.count_nonzero(marked.reshape(-1)[:whole]))
    return np.ascontiguousarray(table[..., :0:-1]).reshape(frames, -1), lost
