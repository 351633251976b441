"""Reinsurance: what a treaty pays, and what it leaves."""

from randsum.treaties.reinsurance import Reinsurance, reinsure
from randsum.treaties.total import ReinsuredTotal
from randsum.treaties.tower import Tower
from randsum.treaties.treaty import ExcessOfLoss, StopLoss

__all__ = ["ExcessOfLoss", "Reinsurance", "ReinsuredTotal", "StopLoss", "Tower", "reinsure"]
