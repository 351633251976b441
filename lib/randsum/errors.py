"""The two ways in which randsum says that a number cannot be trusted."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class MomentError(ValueError):
    """A moment is infinite or undefined, or too large for floating point."""


class AccuracyWarning(UserWarning):
    """A result may miss its stated tolerance. The message gives the estimated error."""


def warn_accuracy(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the caller's own line, not at ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
