"""Answers to a modeller's questions. Most come from searching variants of the task."""
