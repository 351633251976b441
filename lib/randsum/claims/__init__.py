"""From a claims file to figures."""

__all__: list[str] = []
