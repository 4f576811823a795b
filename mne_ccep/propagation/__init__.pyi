from .lags import LagResult as LagResult
from .lags import lag as lag
