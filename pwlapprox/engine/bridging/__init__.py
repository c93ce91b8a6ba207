"""Prove an interval from its two ends: when to bridge, the corrections, the proof."""
