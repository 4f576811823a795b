"""How each declared analysis takes part in a run's pass over the sites."""
