"""Pairs of literals that never hold together, and the operators that they rule out."""
