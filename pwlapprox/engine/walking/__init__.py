"""Prove one basis after another: probes, frontiers, the auxiliary LPs, the ends of pieces."""
