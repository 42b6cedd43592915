"""The ledger and the forecast of one detail at one date."""
