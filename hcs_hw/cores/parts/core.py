"""A component whose signature, limits and timing are those of its entry in the table of cores."""

from __future__ import annotations

from typing import Any, get_type_hints

from amaranth import Module, Shape
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import Config
from ...design import CoreSpec, Stream
from ...model import Model
from .pipeline import beats


def payload(of: Stream) -> stream.Signature:
    """The beats of a stream. A lone value has its own shape, without the padding."""
    lone, shape = of.per_beat == 1 and of.data.signed, Shape(of.data.bits, not of.data.zero)
    return beats(shape if lone else of.widths["data"], of.widths.get("user", 0))


class SpecifiedCore(wiring.Component):
    """A subclass annotates `spec` with its own kind of `CoreSpec`, and writes `elaborate`."""

    spec: CoreSpec

    def __init__(self, config: Config) -> None:
        self.spec = spec = get_type_hints(type(self))["spec"](config)
        spec.check()
        self.config, self.model = config, Model(config)
        flows = {"input": In, "output": Out}
        super().__init__(
            {
                **({} if spec.front_end else {"i": In(payload(spec.takes))}),
                **{pin.name: flows[pin.direction](pin.width, init=pin.init) for pin in spec.pins},
                "o": Out(payload(spec.gives)),
                "frame_error": Out(1),
            }
        )

    def join(self, m: Module, buffer: Any, sequencer: Any, queue: Any, *stepped: Any) -> None:
        """Wire up the control of a core that works in passes. The last of `stepped` reads out."""
        self.join_input(m, buffer)
        self.join_passes(m, buffer, sequencer, queue, *stepped)

    def join_input(self, m: Module, buffer: Any) -> None:
        """The half of `join` that feeds `buffer` from the core's input."""
        wiring.connect(m, wiring.flipped(self.i), buffer.i)
        m.d.comb += self.frame_error.eq(buffer.frame_error)

    def join_passes(
        self, m: Module, buffer: Any, sequencer: Any, queue: Any, *stepped: Any
    ) -> None:
        """The other half, for a buffer that is fed from elsewhere."""
        wiring.connect(m, buffer.frames, sequencer.frames)
        wiring.connect(m, sequencer.step, buffer.step, *(part.step for part in stepped))
        wiring.connect(m, stepped[-1].marks, queue.marks)
        m.d.comb += sequencer.refund.eq(queue.refund)

    @property
    def latency(self) -> int:
        """Clocks from `spec.start` to offering that frame's first result, when idle."""
        return self.spec.latency

    @property
    def clocks_per_frame(self) -> int:
        """Clocks between back-to-back frames."""
        return self.spec.clocks_per_frame
