"""How each kind of run is judged."""
