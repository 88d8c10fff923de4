"""Board top levels. `python -m gateware.boards BOARD` builds a bitstream."""
