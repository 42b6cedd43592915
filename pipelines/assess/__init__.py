"""The assess step: from daily spectra, through the ledger, to remaining life."""
