"""Writers that share no code with the readers."""

import io
import struct

import numpy as np


def wav(frames, bits, floating=False, extensible=False):
    channels, size, tag = len(frames[0]), bits // 8, 3 if floating else 1
    values = [value for frame in frames for value in frame]
    if floating:
        data = np.array(values, f"<f{size}").tobytes()
    elif bits == 8:
        data = bytes(value + 128 for value in values)
    else:
        data = b"".join(value.to_bytes(size, "little", signed=True) for value in values)
    block = channels * size
    head = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else tag, channels, 8000, 8000 * block, block, bits
    )
    if extensible:
        head += struct.pack("<HHII", 22, bits, 0, tag) + bytes.fromhex("00001000800000aa00389b71")
    body = b"WAVE" + _chunk(b"fmt ", head) + _chunk(b"data", data)
    return _chunk(b"RIFF", body)


def _chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


def npy(values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()
