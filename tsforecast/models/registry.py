"""Every model that a spec can name. A new model is one more line here."""

from tsforecast.models.arma import ARMA
from tsforecast.models.auto import Auto
from tsforecast.models.autoregression import AR, ARI
from tsforecast.models.backprop import Backprop
from tsforecast.models.chronos import Chronos
from tsforecast.models.combine import Combine
from tsforecast.models.extrapolation import Exponential, Line
from tsforecast.models.garch import Garch
from tsforecast.models.linear import Linear
from tsforecast.models.multiseasonal import Multiseasonal
from tsforecast.models.pmrs import PMRS
from tsforecast.models.protocol import Model
from tsforecast.models.python import Python
from tsforecast.models.ran import RAN
from tsforecast.models.selective import Selective
from tsforecast.models.smoothing import ETS, Theta
from tsforecast.models.trivial import Drift, Mean, RandomWalk, SeasonalMean, SeasonalNaive, Zero
from tsforecast.models.wavelet import Wavelet

_CLASSES: list[type[Model]] = [
    RandomWalk,
    Mean,
    Zero,
    Drift,
    SeasonalNaive,
    SeasonalMean,
    Linear,
    Combine,
    AR,
    ARI,
    ARMA,
    Line,
    Exponential,
    Garch,
    ETS,
    Theta,
    Multiseasonal,
    Auto,
    Selective,
    PMRS,
    Backprop,
    RAN,
    Wavelet,
    Chronos,
    Python,
]

MODELS: dict[str, type[Model]] = {model.model_fields["kind"].default: model for model in _CLASSES}
