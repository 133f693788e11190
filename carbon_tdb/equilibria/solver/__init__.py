"""Compiled phases, Newton on a tangent plane, stability, and transitions."""
