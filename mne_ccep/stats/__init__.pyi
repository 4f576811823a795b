from .multiple import correct_p_values as correct_p_values
