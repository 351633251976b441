"""From period totals to a model."""

__all__: list[str] = []
