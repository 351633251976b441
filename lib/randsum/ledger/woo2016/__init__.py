"""Woo (2016): discounted compound renewal sums with reporting delays."""

# Importing a module enters its checks, so keep the order of the paper.
from randsum.ledger.woo2016 import theorem_checks, table_checks  # isort: skip
from randsum.ledger.woo2016.setting import paper

__all__ = ["paper", "table_checks", "theorem_checks"]
