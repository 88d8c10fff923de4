"""One flat module from a hierarchy, with each signal named after its place in it.

The packaged Yosys cannot flatten, and Amaranth's own hierarchy has ports named like `port$236$0`.
This is the only file that uses Amaranth's internals, which is why pyproject.toml pins 0.5.
"""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Const, Fragment, Signal
from amaranth.hdl._ast import Assign, Concat, SignalSet, Slice


def flatten(design: Any, ports: list[Signal]) -> Fragment:
    """Elaborate `design`, whose one clock domain is defined at its top."""
    top = Fragment.get(design, None)
    children, top.subfragments = top.subfragments, []
    for child, _, _ in children:
        _absorb(top, child, "")
    # A net takes one of its names at random, so keep only the name at its source.
    kept = SignalSet(ports)
    for statement in top.statements.get("comb", ()):
        if isinstance(statement, Assign) and _is_wiring(statement.rhs):
            for signal in statement.lhs._lhs_signals():
                if signal not in kept:
                    signal.name = ""
    return top


def _absorb(top: Fragment, fragment: Fragment, prefix: str) -> None:
    if type(fragment) is not Fragment:  # a memory
        for port in getattr(fragment, "_read_ports", ()):
            port._data.name = f"{prefix}data"
        top.add_subfragment(fragment, prefix.rstrip("_"))
        return
    for domain, statements in fragment.statements.items():
        for signal in statements._lhs_signals():
            signal.name = prefix + signal.name
        top.add_statements(domain, statements)
    for child, name, _ in fragment.subfragments:
        _absorb(top, child, f"{prefix}{name}_")


def _is_wiring(value: Any) -> bool:
    if isinstance(value, Concat):
        return all(_is_wiring(part) for part in value.parts)
    return (
        _is_wiring(value.value) if isinstance(value, Slice) else isinstance(value, Signal | Const)
    )
