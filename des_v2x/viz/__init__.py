"""Plots and replays of stored results."""
