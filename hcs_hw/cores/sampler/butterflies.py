"""The dyadic sampler's datapath. Twice a block's sums are H·(d ∘ u), where u = H·(w ∘ x)."""

from __future__ import annotations

from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import connect, flipped

from ...design.butterflies import NEGATE_DELAY, SCALE_DELAY, Butterflies
from ...design.schedule import READ_LATENCY
from ...model.matrix import DyadicMatrix
from ..parts import FrameBuffer, Hadamard, Marker, OutputQueue, Sequencer, SpecifiedCore
from ..parts.dyadic import xor_sums
from ..parts.memory import padded, rom, rom_words, staged_rom
from ..parts.pipeline import cleared, counter, delay
from ..parts.sequencer import walk


def butterflies(m: Module, core: SpecifiedCore, plan: Butterflies, matrix: DyadicMatrix) -> None:
    """Add everything between the core's two streams."""
    c, s, style = core.config, plan.outward, core.spec.ram_style
    kept = replace(s, steps=plan.spectrum.beats)
    m.submodules.spectra = spectra = FrameBuffer(
        kept, plan.spectrum, style, use_tlast=False, banks=plan.spectrum_banks, reserved=True
    )
    _fill(m, core, plan, matrix, spectra)
    m.submodules.sequencer = sequencer = Sequencer(s)
    m.submodules.marker = marker = Marker(s)
    m.submodules.queue = queue = OutputQueue(s, 1, style)
    core.join_passes(m, spectra, sequencer, queue, marker)
    connect(m, queue.o, flipped(core.o))

    # The stages may wrap, as long as the last holds twice the largest sum.
    largest = int(xor_sums(abs(matrix.g), c.n, c.m).max()) << c.sample_bits
    bits = (9 * c.n << c.sample_bits - 1).bit_length() + 1
    m.submodules.outward = outward = Hadamard(
        s.lanes, plan.lanes, bits, largest.bit_length() + 1, style, plan.pipelined
    )
    levels = (matrix.d * outward.signs).reshape(-1, plan.lanes)
    words = rom_words(2 * (abs(levels) == 7) + (levels < 0), 2)
    step, look_up = sequencer.step, plan.look_up
    index = walk(m, step, "level_index", len(words), s.steps, 1, while_=step.running)
    if style == "distributed":
        word = staged_rom(m, words, 2 * plan.lanes, index, "levels")
    else:
        word = rom(m, words, 2 * plan.lanes, index, "levels", style=style)
    for lane, value in enumerate(outward.values):
        u = spectra.data.word_select(lane % plan.spectrum.per_beat, plan.spectrum.data.bits)
        m.d.comb += value.eq(_scaled(m, u.as_signed(), word.word_select(lane, 2), bits, lane))
    m.d.comb += [
        outward.coming.eq(delay(m, step.running, "scaling", look_up + 1 + SCALE_DELAY, reset=True)),
        queue.group.eq(delay(m, ~Cat(total[-1] for total in outward.results), "bits")),
    ]


def _fill(
    m: Module, core: SpecifiedCore, plan: Butterflies, matrix: DyadicMatrix, spectra: FrameBuffer
) -> None:
    """Take each frame, and put its spectrum in `spectra`, once that has a bank free."""
    c, s, style, stream = core.config, plan.inward, core.spec.ram_style, plan.spectrum
    m.submodules.buffer = buffer = FrameBuffer(
        s, core.spec.takes, style, c.use_tlast, banks=plan.frame_banks
    )
    m.submodules.frame_sequencer = sequencer = Sequencer(s, credits=plan.spectrum_banks)
    core.join_input(m, buffer)
    connect(m, buffer.frames, sequencer.frames)
    connect(m, sequencer.step, buffer.step)
    m.submodules.inward = inward = Hadamard(
        stream.size, 1, c.sample_bits + 1, stream.data.bits, style, plan.pipelined
    )

    step, lag = sequencer.step, s.read_delay + READ_LATENCY
    sample = (buffer.data ^ c.zero).as_signed() if c.zero else buffer.data
    if c.reference_level:
        sample = Mux(delay(m, step.last, "at_reference", lag), c.reference_level, sample)
    # Past the frame's end a sign is 0, which puts zeros in its place.
    signs = padded(matrix.w, stream.size) * inward.signs
    words = (2 * (signs >= 0) + (signs <= 0)).tolist()
    skips = rom(m, words, 2, buffer.address, "column_sign", style=style)
    gathered = Signal(len(spectra.i.payload.data), reset_less=True)
    arriving = delay(m, inward.leaving, "transformed", reset=True)
    full = counter(m, stream.per_beat, "gathered_values", step=arriving).at_end
    m.d.sync += [
        gathered.eq(Cat(gathered[stream.data.bits :], inward.results[0])),
        spectra.i.valid.eq(arriving & full),
    ]
    m.d.comb += [
        inward.values[0].eq(_signed(m, sample, skips[0], skips[1], c.sample_bits + 1, "sample")),
        inward.coming.eq(delay(m, step.running, "reading", s.sum_delay - 1, reset=True)),
        spectra.i.payload.data.eq(gathered),
        sequencer.refund.eq(spectra.freed),
    ]


def _signed(
    m: Module, value: Value, no_plus: Value, no_minus: Value, bits: int, name: str
) -> Value:
    """±`value` or 0, `NEGATE_DELAY` clocks later. Resets do the choosing, and cost no logic."""
    plus = cleared(m, value, no_plus, f"{name}_plus")
    minus = cleared(m, value, no_minus, f"{name}_minus")
    return delay(m, (plus - minus)[:bits].as_signed(), name)


def _scaled(m: Module, u: Value, level: Value, bits: int, lane: int) -> Value:
    """u times ±8 ± 1, `SCALE_DELAY` clocks later.

    `level` comes a clock before u, and says negative, and then seven.
    """
    negative, positive = (
        delay(m, level[0], f"negative{lane}"),
        delay(m, ~level[0], f"positive{lane}"),
    )
    seven = delay(m, level[1], f"seven{lane}", 1 + NEGATE_DELAY)
    unit = _signed(m, u, negative, positive, len(u), f"unit{lane}")
    eighth = delay(m, unit, f"eighth{lane}")
    one = delay(m, Mux(seven, ~unit, unit), f"one{lane}")
    # A carry rides in below the lowest bit, so that one carry chain does it all.
    carry = delay(m, seven, f"carry{lane}")
    total = Cat(Const(1, 4), eighth).as_signed() + Cat(carry, one).as_signed()
    return delay(m, total[1 : bits + 1].as_signed(), f"scaled{lane}")
