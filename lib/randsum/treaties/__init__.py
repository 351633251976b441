"""Reinsurance: what a treaty pays, and what it leaves."""

from randsum.treaties.contracts import ExcessOfLoss, StopLoss
from randsum.treaties.reinsurance import Reinsurance, reinsure
from randsum.treaties.tower import Tower

__all__ = ["ExcessOfLoss", "Reinsurance", "StopLoss", "Tower", "reinsure"]
