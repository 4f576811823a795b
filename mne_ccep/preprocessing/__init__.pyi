from .artifact import repair_artifact as repair_artifact
from .baseline import apply_baseline as apply_baseline
from .reference import set_reference as set_reference
from .rejection import drop_bad_trials as drop_bad_trials
