"""A core behind the flat AXI4-Stream ports that its Verilog module has."""

from __future__ import annotations

from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class AxiCore(wiring.Component):
    """`core` with `aclk`, `aresetn`, its stream `i` as `s_axis_*` and its stream `o` as `m_axis_*`.

    Any other port of the core keeps its name. `tdata` is padded to whole bytes. `tvalid` and
    `tready` are low for as long as `aresetn` is, even before the first clock.
    """

    def __init__(self, core: Any) -> None:
        self.core = core
        members = {"aclk": In(1), "aresetn": In(1)}
        for name, member in core.signature.members.items():
            if name not in ("i", "o"):
                members[name] = member
                continue
            prefix, along, against = ("s_axis_t", In, Out) if name == "i" else ("m_axis_t", Out, In)
            widths = {key: field.width for key, field in getattr(core, name).payload.shape()}
            members[f"{prefix}data"] = along(widths["data"] + -widths["data"] % 8)
            members[f"{prefix}valid"] = along(1)
            members[f"{prefix}ready"] = against(1)
            members[f"{prefix}last"] = along(1)
            if "user" in widths:
                members[f"{prefix}user"] = along(widths["user"])
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        m.submodules.core = core = self.core
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        for name, member in core.signature.members.items():
            inner = getattr(core, name)
            if name == "i":
                m.d.comb += [
                    inner.payload.data.eq(self.s_axis_tdata),
                    inner.payload.last.eq(self.s_axis_tlast),
                    inner.valid.eq(self.s_axis_tvalid),
                    self.s_axis_tready.eq(inner.ready & self.aresetn),
                ]
            elif name == "o":
                for key, _ in inner.payload.shape():
                    m.d.comb += getattr(self, f"m_axis_t{key}").eq(inner.payload[key])
                m.d.comb += [
                    self.m_axis_tvalid.eq(inner.valid & self.aresetn),
                    inner.ready.eq(self.m_axis_tready),
                ]
            else:
                outer = getattr(self, name)
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m
