import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcs_hw import Config, Model
from hcs_hw.captures.capture import read_capture
from hcs_hw.captures.settings import Reading
from hcs_hw.design import streams
from tests.designs import pack
from tests.export.packages import icarus, install, spoiled

KEYS = dict(n=11, m=75, k=21, word_bits=16, codes_per_beat=2, sample_bits=12)
CONFIG = Config(**KEYS)
MODEL = Model(CONFIG)
SAMPLES = np.random.default_rng(0).integers(-2048, 2048, (6, 11))
BITS = MODEL.measure(SAMPLES)
CODES = MODEL.recover(BITS).astype(int)


def beats(stream, frames, config=CONFIG):
    return stream(config).words(frames)


WORDS = {
    "samples": beats(streams.samples, SAMPLES),
    "bits": beats(streams.bits, BITS),
    "codes": beats(streams.codes, CODES),
}


def hex_file(name, words):
    with open(name, "w") as file:  # noqa: PTH123
        file.writelines(f"{word:x}\n" for word in words)
    return name


def csv_file(name, heading, rows):
    np.savetxt(name, np.array(rows, object), "%s", ",", header=heading, comments="")
    return name


@pytest.fixture
def compare(cli):
    """Compare the streams given: True for the right words, a list of words, or a file."""

    def run(*flags, **streams):
        arguments = [f"--{key.replace('_', '-')}={value}" for key, value in KEYS.items()]
        for stream, chosen in streams.items():
            words = WORDS[stream] if chosen is True else chosen
            file = hex_file(f"{stream}.mem", words) if isinstance(words, list) else words
            arguments += [f"--{stream}", file]
        return cli("compare", *arguments, *flags)

    return run


def slips(outcome):
    assert outcome.status == 1
    return [slip["kind"] for check in outcome.json["checks"] for slip in check["slips"]]


def mirrored(word, bits=16):
    return int(f"{word:0{bits}b}"[::-1], 2)


def swapped(word):
    return word >> 8 | word << 8 & 0xFF00


def test_a_frame_a_row_whose_first_value_rises(compare):
    order = np.argsort(SAMPLES[:, 0])
    samples, codes = csv_file("x.csv", "", SAMPLES[order]), csv_file("q.csv", "", CODES[order])
    outcome = compare("--json", samples=samples, codes=codes)
    assert (outcome.status, outcome.json["frames"], outcome.err) == (0, 6, "")


@pytest.mark.parametrize("left_out", [None, *WORDS])
def test_right_captures_pass(compare, left_out):
    outcome = compare("--json", **{stream: True for stream in WORDS if stream != left_out})
    assert (outcome.status, outcome.json["frames"], outcome.json["mismatches"]) == (0, 6, 0)
    assert outcome.json["checks"][-1]["compared"] == (450 if left_out == "codes" else 66)


def test_it_says_where_the_first_difference_is(compare):
    codes, bits = CODES.copy(), BITS.copy()
    codes[[2, 4], [7, 0]] += 1
    outcome = compare(bits=True, codes=beats(streams.codes, codes))
    assert outcome.status == 1 and "2 of 66 differ" in outcome.out
    wrong = f"frame 2, coordinate 7, at data row 16: expected {CODES[2, 7]}, got {codes[2, 7]}"
    assert wrong in outcome.out and "none of the usual" in outcome.out
    bits[5, 74] ^= 1
    codes = beats(streams.codes, MODEL.recover(bits))
    checks = compare("--json", samples=True, bits=beats(streams.bits, bits), codes=codes).json[
        "checks"
    ]
    assert [check["mismatches"] for check in checks] == [1, 0]
    assert (checks[0]["first"]["frame"], checks[0]["first"]["index"]) == (5, 74)


def test_padding_is_checked_on_output_and_ignored_on_input(compare):
    words = [word | 0x8000 * (at == 4) for at, word in enumerate(WORDS["bits"])]
    assert "measurement 79 (padding)" in compare(samples=True, bits=words).out
    assert compare(bits=words, codes=True).status == 0
    assert compare(samples=[word ^ 0x5000 for word in WORDS["samples"]], bits=True).status == 0


BIT_SLIPS = {
    "reversed_bits": [mirrored(word) for word in WORDS["bits"]],
    "reversed_bits ": [swapped(mirrored(word)) for word in WORDS["bits"]],
    "swapped_bytes": [swapped(word) for word in WORDS["bits"]],
    "inverted": beats(streams.bits, 1 - BITS),
    "inverted ": [word ^ 0xFFFF for word in WORDS["bits"]],
    "reversed_frame": beats(streams.bits, BITS[:, ::-1]),
    "reversed_bits inverted": [mirrored(word) ^ 0xFFFF for word in WORDS["bits"]],
    "offset": [7, 0, 0, *WORDS["bits"]],
}


@pytest.mark.parametrize("kinds", BIT_SLIPS)
def test_a_slip_in_the_bits_is_named_whether_they_are_output_or_input(compare, kinds):
    assert slips(compare("--json", samples=True, bits=BIT_SLIPS[kinds])) == kinds.split()
    outcome = compare("--json", bits=BIT_SLIPS[kinds], codes=True)
    assert slips(outcome) == kinds.split() and "in the bits, " in outcome.out


CODE_SLIPS = {
    "codes_from_1": beats(streams.codes, CODES + 1),
    "inverted": beats(streams.codes, 20 - CODES),
    "inverted ": beats(streams.codes, 255 - CODES),
    "reversed_bits": beats(streams.codes, np.vectorize(mirrored)(CODES, 8)),
    "reversed_codes": [swapped(word) for word in WORDS["codes"]],
    "codes_from_1 offset": beats(streams.codes, CODES + 1)[2:],
    "stuck": [0x0303] * 36,
    "": beats(streams.codes, Model(CONFIG.replace(seed=1)).recover(BITS)),
}


@pytest.mark.parametrize("kinds", CODE_SLIPS)
def test_a_slip_in_the_codes_is_named(compare, kinds):
    assert slips(compare("--json", bits=True, codes=CODE_SLIPS[kinds])) == kinds.split()


def test_offset_binary_samples_are_named(compare):
    words = [word + 2048 & 0xFFF for word in WORDS["samples"]]
    assert slips(compare("--json", samples=words, codes=True)) == ["offset_binary"]


def test_an_offset_is_measured_and_the_advice_works(compare):
    words = WORDS["bits"]
    late = compare(samples=True, bits=[1, 2, *words]).out
    assert "2 beats, extra before the first frame: pass --bits-as skip=2" in late
    assert compare("--bits-as", "skip=2", samples=True, bits=[1, 2, *words]).status == 0
    assert "3 beats, missing at the start" in compare(samples=True, bits=words[3:]).out
    lost = compare(samples=True, bits=words[:12] + words[13:]).out
    assert "1 beat from the first difference on, lost" in lost
    assert "repeated" in compare(samples=True, bits=words[:12] + words[11:]).out
    serial = csv_file("serial.csv", "q", [1, *BITS.ravel()])
    assert "offset of 1 beat, extra" in compare(samples=True, bits=serial).out


def test_a_short_long_or_empty_capture_never_passes_unasked(compare):
    for words, word in [(WORDS["codes"][:-3], "missing"), (WORDS["codes"] * 2, "extra")]:
        outcome = compare(bits=True, codes=words)
        assert outcome.status == 1 and word in outcome.out
        assert compare("--partial", bits=True, codes=words).status == 0
    idle = csv_file("idle.csv", "tvalid,tdata", [[0, 5], [0, 5]])
    assert compare("--partial", bits=True, codes=idle).status == 1
    assert compare("--partial", bits=idle, codes=True).refused("no whole frame")


def test_values_come_one_a_row_a_frame_a_row_or_as_raw_bytes(compare):
    np.save("samples.npy", SAMPLES)
    np.save("bits.npy", BITS)
    np.savetxt("codes.txt", CODES.ravel(), "%d")
    assert compare(samples="samples.npy", bits="bits.npy", codes="codes.txt").status == 0
    np.array(WORDS["bits"], "<u2").tofile("bits.bin")
    assert compare(samples=True, bits="bits.bin").refused("--bits-as dtype=")
    assert compare("--bits-as", "dtype=uint16", samples=True, bits="bits.bin").status == 0


def handshakes(words, per_frame, seed=1):
    """Rows of data, valid, ready and last, with idle clocks and stalls among the beats."""
    rng, rows = np.random.default_rng(seed), []
    for at, word in enumerate(words):
        last = int(at % per_frame == per_frame - 1)
        rows += [[int(rng.integers(999)), 0, 1, 1]] * rng.integers(3)
        rows += [[word, 1, 0, last]] * rng.integers(3) + [[word, 1, 1, last]]
    return rows


def test_an_integrated_logic_analysers_csv_with_two_streams(compare):
    bad_frame = [[1, 1, 1, 0], [2, 1, 1, 1]]
    inputs, outputs = bad_frame + handshakes(WORDS["bits"], 5), handshakes(WORDS["codes"], 6)
    idle = [[0, 0, 0, 0]] * 200
    rows = [
        [at, at, 0, *(f"{value:x}" for value in a + b)]
        for at, (a, b) in enumerate(zip(inputs + idle, idle[:20] + outputs + idle, strict=False))
    ]
    pins = ("tdata[15:0]", "tvalid", "tready", "tlast")
    names = ",".join(f"u_hcs/{side}_axis_{pin}" for side in "sm" for pin in pins)
    radices = "Radix - UNSIGNED,UNSIGNED,UNSIGNED" + ",HEX" * 8
    ila = csv_file("ila.csv", f"Sample in Buffer,Sample in Window,TRIGGER,{names}\n{radices}", rows)
    outcome = compare(bits=ila, codes=ila)
    assert outcome.status == 0 and "misplaced tlast" in outcome.err
    assert "tlast of codes  0 of 36 differ" in outcome.out
    assert "data u_hcs/s_axis_tdata" in compare(samples=True, bits=ila, codes=ila).out
    assert compare("--codes-as", "ready=none", bits=ila, codes=ila).status == 1


def test_a_bench_logic_analysers_csv_with_a_wire_a_column(compare):
    rows = []
    for word, valid, ready, _ in handshakes(WORDS["bits"], 5):
        wires = [*(word >> bit & 1 for bit in range(16)), valid, ready]
        rows += [[1, *wires], [0, *wires], [0, *wires]]  # the wires change with the clock's rise
    rows = [[f"{at * 1e-6:.6f}", *row] for at, row in enumerate([*rows, [1] + [0] * 18])]
    channels = ",".join(f"Channel {index}" for index in range(19))
    file = csv_file("digital.csv", f"Time [s],{channels}", rows)
    assert compare(samples=True, bits=file).refused("--bits-as", "FIRST..LAST")
    others = "clock=Channel 0,valid=17,ready=18"
    assert compare("--bits-as", f"data=1..16,{others}", samples=True, bits=file).status == 0
    backwards = f"data=Channel 16..Channel 1,{others}"
    outcome = compare("--json", "--bits-as", backwards, samples=True, bits=file)
    assert slips(outcome) == ["reversed_bits"]
    wires = ",".join(f"tdata[{index}]" for index in range(16))
    file = csv_file("named.csv", f"Time [s],clk,{wires},tvalid,tready", rows)
    assert compare(samples=True, bits=file).status == 0


def test_tuser_and_tlast_are_checked(compare):
    model = Model(CONFIG.replace(output_count=True, output_value=True))
    fields = model.count(BITS) + (model.values[CODES] << 8)
    users = [word for frame in fields for word in pack(frame, 24, 2)]
    rows = [[code, users[at], int(at % 6 == 5)] for at, code in enumerate(WORDS["codes"])]

    def mismatches():
        file = csv_file("out.csv", "tdata,tuser,tlast", rows)
        outcome = compare("--json", "--output-count", "--output-value", bits=True, codes=file)
        return [check["mismatches"] for check in outcome.json["checks"]]

    assert mismatches() == [0, 0, 0, 0]
    rows[1][1] ^= 1 | 1 << 8 | 1 << 40
    rows[0][2] = rows[1][2] = rows[2][2] = 1
    assert mismatches() == [0, 1, 2, 3]


def test_an_x_is_a_mismatch_in_an_output_and_refused_in_an_input(compare, tmp_path):
    lines = [f"{word:04x}" for word in WORDS["bits"]]
    (tmp_path / "x.mem").write_text("\n".join([*lines[:7], "xxxx", *lines[8:]]))
    outcome = compare(samples=True, bits="x.mem")
    assert outcome.status == 1 and "frame 1, measurement 32" in outcome.out
    assert "got X" in outcome.out
    assert compare(bits="x.mem", codes=True).refused("X or Z", "data row 8")


@pytest.mark.needs("iverilog")
def test_a_simulators_vcd_against_its_package(cli, tmp_path):
    folder = install("extras", tmp_path / "ip")
    (folder / "tb/dump.v").write_text(
        "`timescale 1ns / 1ps\nmodule dump;\n"
        'initial begin $dumpfile("../../run.vcd"); $dumpvars(1, hcs_tb.top); end\nendmodule\n'
    )
    streams = [part for stream in WORDS for part in (f"--{stream}", "run.vcd")]
    assert icarus(folder).returncode == 0
    outcome = cli("compare", "ip", *streams, "--json")
    assert (outcome.status, outcome.json["frames"], len(outcome.json["checks"])) == (0, 8, 6)
    path = folder / "rtl/hcs_sampler.v"
    path.write_text(spoiled(path.read_text(), "m_axis_tdata", "~good"))
    (folder / "tb/hcs_tb_check.v").write_text(
        (folder / "tb/hcs_tb_check.v").read_text().replace("wrong <= 1;", "")
    )
    icarus(folder)
    outcome = cli("compare", "ip", *streams)
    assert outcome.status == 1 and "inverted polarity" in outcome.out and " ps: " in outcome.out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--bits-as", "colour=red"), ("colour=red", "key=value")),
        (("--bits-as", "radix=7"), ("2, 10 or 16",)),
        (("--bits-as", "skip=-1"), ("skip=-1",)),
        (("--bits-as", "valid=nope"), ("no column 'nope'",)),
        (("--bits-as", "per_row=8"), ("no whole number of 8 bits",)),
        (("--codes-as", "skip=1"), ("--codes",)),
        ((".",), ("no manifest.json",)),
    ],
)
def test_bad_flags_are_refused(compare, flags, words):
    assert compare(*flags, samples=True, bits=True).refused(*words)


def test_bad_files_are_refused(compare, tmp_path):
    assert compare(bits=True).refused("two of")
    volts = csv_file("volts.csv", "v", SAMPLES.ravel() / 7)
    assert compare(samples=volts, bits=True).refused("volts.csv", "no whole number")
    analog = csv_file("analog.csv", "data,valid", [[1, 3.3], [2, 0.1]])
    assert compare(samples=analog, bits=True).refused("other than 0 and 1")
    for text in ("", "garbage", "$var wire 1 ! tdata $end $enddefinitions $end #0 1!"):
        (tmp_path / "bad.vcd").write_text(text)
        assert compare(samples=True, bits="bad.vcd").refused("bad.vcd")


@given(st.sampled_from([8, 64, 1024]), st.integers(1, 2100), st.integers(0, 9))
def test_words_of_any_width_are_read_whole(tmp_path_factory, word_bits, m, seed):
    config = Config(m=m, word_bits=word_bits)
    bits = np.random.default_rng(seed).integers(2, size=m)
    path = tmp_path_factory.mktemp("words") / "bits.mem"
    hex_file(path, pack(bits, 1, word_bits))
    capture = read_capture(path, streams.bits(config), Reading("bits"), ())
    assert np.array_equal(capture.values.ravel()[:m], bits)
