from .contacts import plot_brain as plot_brain
from .contacts import plot_contacts as plot_contacts
from .pulses import plot_pulses as plot_pulses
from .waves import plot_wave_distributions as plot_wave_distributions
