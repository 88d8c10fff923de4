"""What the cores share. docs/architecture.md shows how the parts of a pass fit together."""

from .accumulator import Accumulator
from .core import SpecifiedCore
from .frame_buffer import FrameBuffer
from .output_queue import OutputQueue
from .read_out import ReadOut
from .sequencer import Sequencer

__all__ = ["Accumulator", "FrameBuffer", "OutputQueue", "ReadOut", "Sequencer", "SpecifiedCore"]
