"""Approximations to the distribution of a total."""
