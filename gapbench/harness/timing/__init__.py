"""Timing methods fairly: the clock, and the rounds in which they run together."""
