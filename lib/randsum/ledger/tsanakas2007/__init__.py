"""Tsanakas and Smith (2007): asymmetric normal mixtures."""

# Importing a module enters its checks, so keep the order of the paper.
from randsum.ledger.tsanakas2007 import law_checks, rank_checks, matrix_checks  # isort: skip
from randsum.ledger.tsanakas2007.setting import paper

__all__ = ["law_checks", "matrix_checks", "paper", "rank_checks"]
