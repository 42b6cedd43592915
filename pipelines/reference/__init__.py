"""Reference traffic: models fitted at WIM stations, and the spectra of each period."""
