"""What a module's header, the datasheet and the manifest all say about a design."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..config import Config
from ..cores.comparator_timing import ComparatorTiming
from ..cores.schedule import recovery_schedule, sampler_schedule
from .manifest import MANIFEST, embedded_keys


class Role(NamedTuple):
    """What the module `<name>_<role>` does, and what its streams carry."""

    purpose: str
    takes: str | None
    gives: str


ROLES = {
    "sampler": Role("Turns each frame of samples into one-bit measurements.", "samples", "bits"),
    "recovery": Role("Turns each frame of measurements into a code per sample.", "bits", "codes"),
    "top": Role("The sampler and the recovery unit in a chain.", "samples", "codes"),
    "comparator_sampler": Role(
        "Drives an analog front end and packs its comparator's answers.", None, "bits"
    ),
}

_PINS = {
    "aclk": "Clock; everything happens on its rising edge.",
    "aresetn": "Synchronous reset, active low. One clock is enough.",
    "s_axis_tvalid": "The input beat is valid.",
    "s_axis_tready": "The core takes the beat. Low in reset.",
    "m_axis_tvalid": "The output beat is valid. Low in reset; never waits for m_axis_tready.",
    "m_axis_tready": "The sink takes the beat.",
    "m_axis_tlast": "A frame's last beat.",
    "enable": "Frames start while it is high. A frame that has started is finished.",
    "hold": "Low while the inputs are tracked, high for a frame's measurements.",
    "dac_code": "A two's-complement weight for each DAC, DAC 0 lowest.",
    "dac_group": "DAC d takes input dac_group * DACs + d. Past the last input its code is 0.",
    "integrator_reset": "High at the start of each measurement, if there is an integrator.",
    "integrate": "High in the last clock of each group's settling, if there is an integrator.",
    "strobe": "The comparator decides on its rising edge.",
}


def pin_meaning(config: Config, role: str, pin: str) -> str:
    """What one port of a module means, or nothing for a port that is not known here."""
    known = ROLES.get(role)
    if pin == "s_axis_tdata" and known and known.takes:
        return packing(config, known.takes)
    if pin == "m_axis_tdata" and known:
        return packing(config, known.gives)
    if pin == "m_axis_tuser" and config.user_field_bits:
        return packing(config, "user")
    if pin == "s_axis_tlast":
        return "A frame's last beat." if config.use_tlast else "Ignored: the core counts beats."
    if pin == "comparator":
        return (
            "Asynchronous; high for a sum of 0 or more. "
            f"Sampled {plural(config.comparator_latency + 1, 'clock')} after strobe rises."
        )
    if pin == "frame_error" and role == "comparator_sampler":
        dropped = "High in the first clock of hold if the output has no room. That frame is lost."
        return dropped if config.free_running else "Always low."
    if pin == "frame_error":
        if not config.use_tlast:
            return "Always low."
        return (
            "High for one clock when s_axis_tlast comes early or late. That frame is dropped, "
            "up to and including its s_axis_tlast."
        )
    return _PINS.get(pin, "")


def packing(config: Config, stream: str) -> str:
    """The layout of `samples`, `bits`, `codes` or the `user` beside codes."""
    c = config
    if stream == "samples":
        spare = c.sample_field_bits > c.sample_bits
        return (
            f"One two's-complement sample in {bit_range(0, c.sample_bits)}"
            f"{'; higher bits are ignored' if spare else ''}. {plural(c.n, 'beat')} a frame."
        )
    if stream == "bits":
        used = c.m % c.word_bits
        padding = f"; in the last, {bit_range(used, c.word_bits - used)} is padding" if used else ""
        return (
            f"{c.word_bits} measurements, the earliest in bit 0; 1 means a sum of 0 or more. "
            f"{plural(c.words, 'beat')} a frame{padding}"
            f"{' (zeros on output, ignored on input)' if used else ''}."
        )
    if stream == "codes":
        first = bit_range(0, c.code_field_bits)
        codes = (
            f"{c.codes_per_beat} codes of {c.code_field_bits} bits, the earliest in {first},"
            if c.codes_per_beat > 1
            else "One code,"
        )
        padding = "; zeros pad the last" if c.n % c.codes_per_beat else ""
        return f"{codes} from 0 to {c.k - 1}. {plural(c.code_beats, 'beat')} a frame{padding}."
    fields = []
    if c.output_count:
        fields.append(f"its count, 0 to {c.m}, in {bit_range(0, c.count_field_bits)}")
    if c.output_value:
        fields.append(
            f"its cell's midpoint times 2^{c.value_bits - 1}, signed, "
            f"in {bit_range(c.count_field_bits, c.value_field_bits)}"
        )
    if c.codes_per_beat == 1:
        return f"For the code, {' and '.join(fields)}."
    return (
        f"For the earliest code, {' and '.join(fields)}. "
        f"Each later code's are {c.user_field_bits} bits higher."
    )


def timing(config: Config) -> dict[str, dict[str, int]]:
    """Each role's clocks per frame, and its clocks from a frame's arrival to the first result."""
    sampler, recovery = sampler_schedule(config), recovery_schedule(config)
    cores: dict[str, Any] = {"sampler": sampler, "recovery": recovery}
    if config.dacs is not None:
        cores["comparator_sampler"] = ComparatorTiming(config)
    return {
        **{
            role: {"latency": core.latency, "clocks_per_frame": core.clocks_per_frame}
            for role, core in cores.items()
        },
        "top": {
            "latency_at_most": sampler.latency + sampler.clocks_per_frame + recovery.latency,
            "clocks_per_frame": max(sampler.clocks_per_frame, recovery.clocks_per_frame),
        },
    }


def timing_sentence(config: Config, role: str) -> str:
    """`timing` in words, or nothing for a role that it does not have."""
    clocks = timing(config).get(role)
    if clocks is None:
        return ""
    start = "hold rises" if role == "comparator_sampler" else "a frame's last beat is taken"
    return (
        f"A frame every {plural(clocks['clocks_per_frame'], 'clock')}. When idle, the first result "
        f"is offered {latency_text(clocks)} clocks after {start}."
    )


def latency_text(clocks: dict[str, int]) -> str:
    """The latency in one entry of `timing`."""
    return str(clocks["latency"]) if "latency" in clocks else f"at most {clocks['latency_at_most']}"


def remake_command(config: Config) -> str:
    """A command that makes the same Verilog: the sizes, the seed and whatever is no default."""
    keys: dict[str, Any] = config.model_dump()
    if embedded_keys(keys):
        return f"hcs-hw generate --manifest {MANIFEST}"
    usual = {
        key: field.get_default(call_default_factory=True, validated_data=keys)
        for key, field in Config.model_fields.items()
    }
    words = ["hcs-hw generate"]
    for key, value in keys.items():
        if key in ("n", "m", "k", "seed") or value != usual[key]:
            flag = key.replace("_", "-")
            switch = f"--{flag}" if value else f"--no-{flag}"
            words.append(switch if isinstance(value, bool) else f"--{flag} {value}")
    return " ".join(words)


def bit_range(low: int, width: int) -> str:
    """A Verilog part select."""
    return f"[{low + width - 1}:{low}]" if width > 1 else f"[{low}]"


def plural(count: int, noun: str) -> str:
    """`1 beat`, `2 beats`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
