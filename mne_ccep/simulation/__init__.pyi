from .bids import write_bids as write_bids
from .cohort import simulate_cohort as simulate_cohort
from .recording import simulate_recording as simulate_recording
from .resting import simulate_resting as simulate_resting
from .waves import simulate_waves as simulate_waves
