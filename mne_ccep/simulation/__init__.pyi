from .bids import write_bids as write_bids
from .cohort import simulate_cohort as simulate_cohort
from .diffusion import simulate_diffusion as simulate_diffusion
from .nuisances import add_nuisances as add_nuisances
from .recording import simulate_recording as simulate_recording
from .resting import simulate_resting as simulate_resting
from .waves import simulate_waves as simulate_waves
