"""Streams that a simulator or a logic analyser recorded, held against the model."""
