"""Every section, in the order of printing. The verdict comes last."""

from tsforecast.report.papers import direction, lower_bounds, nets, pmrs, selective, treatments, wavelet
from tsforecast.report.section import Section
from tsforecast.report.sections import (
    accuracy,
    intervals,
    quantiles,
    ranking,
    risk_coverage,
    sweep,
    trading,
    verdict,
)

_SECTIONS: list[Section] = [
    selective.SECTION,
    pmrs.SECTION,
    direction.SECTION,
    nets.SECTION,
    wavelet.SECTION,
    lower_bounds.SECTION,
    accuracy.SECTION,
    treatments.OUTLIERS,
    treatments.RETRAINING,
    intervals.SECTION,
    quantiles.SECTION,
    risk_coverage.SECTION,
    trading.SECTION,
    ranking.SECTION,
    sweep.SECTION,
    verdict.SECTION,
]

SECTIONS = {section.name: section for section in _SECTIONS}
