"""Claims in time."""

__all__: list[str] = []
