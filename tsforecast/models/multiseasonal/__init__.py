"""Several seasons at once, with holidays and inputs known ahead."""

from tsforecast.models.multiseasonal.model import Multiseasonal

__all__ = ["Multiseasonal"]
