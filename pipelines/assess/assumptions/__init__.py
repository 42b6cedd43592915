"""The sentences that are kept with an assessment."""
