from .artifact import repair_artifact as repair_artifact
from .baseline import apply_baseline as apply_baseline
from .chain import clean as clean
from .decay import remove_decay as remove_decay
from .mains import remove_line_noise as remove_line_noise
from .reference import set_reference as set_reference
from .rejection import drop_bad_trials as drop_bad_trials
