"""Skewness and kurtosis, of a model or of data."""

__all__: list[str] = []
