"""Heat exchange and radiative couplings, from view factors or from paths."""
