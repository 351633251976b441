"""What an insurer pays in total: a random number of random claims."""

from randsum.claims import *  # noqa: F403
from randsum.errors import AccuracyWarning as AccuracyWarning
from randsum.errors import MomentError as MomentError
from randsum.fitting import *  # noqa: F403
from randsum.laws import *  # noqa: F403
from randsum.loss import *  # noqa: F403
from randsum.mixture import *  # noqa: F403
from randsum.renewal import *  # noqa: F403
from randsum.shape import *  # noqa: F403
from randsum.tensors import unfold as unfold
from randsum.tensors.kronecker import Kronecker as Kronecker

__version__ = "0.1.0"
