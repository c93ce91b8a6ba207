"""Prove an interval from its two ends: when to bridge, the LPs, the proof."""
