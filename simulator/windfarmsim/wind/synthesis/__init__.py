"""From spectra and coherence to series. `method.py` has the method whole."""
