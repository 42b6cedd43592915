"""From a gauge's stored samples to its daily spectra."""
