"""Chronos, a family of pretrained forecasters. Only `network.py` imports PyTorch, and only `hub.py` downloads."""

from tsforecast.models.chronos.model import Chronos

__all__ = ["Chronos"]
