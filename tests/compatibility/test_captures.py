"""Stored captures still equal the model, a changed value does not, and slips keep their names."""

from pathlib import Path

import numpy as np
import pytest

from hcs_hw import Config, Model

PROBES = "data=D0..D7,valid=D8,ready=D9,clock=D10,last=none"
#: The arguments, and a change of one value in the file that the first of them names.
CAPTURES = {
    "vcd": ("--codes top.vcd --samples top.vcd", b"b100000010 '", b"b100000001 '"),
    "vcd-tuser": ("--codes top.vcd --samples top.vcd", b"b1010001100000101 +", b"b10100011 +"),
    "ila": ("--codes recovery.csv --bits recovery.csv", b",0102,", b",0101,"),
    "readmemh": ("--bits bits.mem --samples top.vcd", b"f1", b"f0"),
    "probes": (
        f"--bits probes.csv --bits-as {PROBES} --samples top.vcd",
        b"0,1,1,1,1,0,0,0,1,1,0",
        b"1,1,1,1,1,0,0,0,1,1,0",
    ),
    "dma": ("--bits bits.bin --bits-as dtype=uint8,skip=1 --samples top.vcd", b"\xf1", b"\xf0"),
    "rows": (
        "--bits bits.txt --bits-as radix=16,per_row=8,user=none --samples top.vcd",
        b"f1",
        b"f0",
    ),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_a_capture_passes_until_one_value_is_changed(cli, v1, monkeypatch, name):
    arguments, old, new = CAPTURES[name]
    monkeypatch.chdir(v1 / "captures")
    command = ["compare", "../packages/iid", *arguments.split(), "--json"]
    outcome = cli(*command)
    assert (outcome.status, outcome.json["frames"], outcome.json["mismatches"]) == (0, 3, 0)

    path = Path(arguments.split()[1])
    assert path.read_bytes().count(old) == 1
    path.write_bytes(path.read_bytes().replace(old, new))
    outcome = cli(*command)
    assert (outcome.status, outcome.json["passed"]) == (1, False)
    assert outcome.json["mismatches"]


@pytest.mark.parametrize(
    ("kind", "stream", "slip"),
    [
        ("reversed_bits", "bits", lambda bits: bits.reshape(-1, 16)[:, ::-1]),
        ("swapped_bytes", "bits", lambda bits: bits.reshape(-1, 2, 8)[:, ::-1]),
        ("inverted", "bits", lambda bits: 1 - bits),
        ("offset", "bits", lambda bits: np.roll(bits, 16)),
        ("stuck", "bits", lambda bits: 0 * bits),
        ("reversed_codes", "codes", lambda codes: codes.reshape(-1, 2)[:, ::-1]),
        ("reversed_frame", "codes", lambda codes: codes[:, ::-1]),
        ("codes_from_1", "codes", lambda codes: codes + 1),
        ("offset_binary", "samples", lambda samples: samples + 128),
    ],
)
def test_a_slip_keeps_its_name(cli, kind, stream, slip):
    keys = {"n": 4, "m": 32, "k": 7, "sample_bits": 8, "word_bits": 16, "codes_per_beat": 2}
    model, samples = Model(Config(**keys)), np.random.RandomState(0).randint(-128, 128, (6, 4))
    streams = {"samples": samples, "bits": model.measure(samples)}
    streams["codes"] = model.recover(streams["bits"])
    streams[stream] = slip(streams[stream])
    streams["bits"] = np.packbits(streams["bits"].ravel(), bitorder="little")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    for name in ("bits", "codes") if stream == "codes" else ("samples", "bits"):
        streams[name].astype(np.uint8).tofile(f"{name}.bin")
        dtype = "uint8" if name == "samples" else "uint16"
        flags += [f"--{name}={name}.bin", f"--{name}-as=dtype={dtype}"]
    checks = cli("compare", *flags, "--json").json["checks"]
    assert kind in [slip["kind"] for check in checks for slip in check["slips"]]
