from .contacts import plot_brain as plot_brain
from .contacts import plot_contacts as plot_contacts
from .pulses import plot_pulses as plot_pulses
from .wave_groups import plot_response_counts as plot_response_counts
from .wave_groups import plot_wave_latencies as plot_wave_latencies
from .wave_groups import plot_wave_regions as plot_wave_regions
from .wave_groups import plot_wave_shares as plot_wave_shares
from .waves import plot_wave_distributions as plot_wave_distributions
