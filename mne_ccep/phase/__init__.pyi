from .bins import theta_phase_bins as theta_phase_bins
from .locking import PhaseLockingResult as PhaseLockingResult
from .locking import phase_locking as phase_locking
from .pseudotrials import PhaseErrorResult as PhaseErrorResult
from .pseudotrials import check_phase_estimator as check_phase_estimator
from .result import ThetaPhaseResult as ThetaPhaseResult
