from . import averages as averages
from . import ds004080 as ds004080
from . import ds004696 as ds004696
from . import single_trials as single_trials
