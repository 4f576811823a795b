from .outcomes import Outcome as Outcome
from .runner import run as run
