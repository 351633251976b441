"""The distribution of a total."""

__all__: list[str] = []
