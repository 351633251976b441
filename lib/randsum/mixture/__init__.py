"""Dependence, by asymmetric normal mixtures."""

__all__: list[str] = []
