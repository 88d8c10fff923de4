"""The hcs-hw command: one module for each subcommand."""
