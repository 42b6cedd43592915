"""Which of the delivered records stand: each once, as last corrected, and unless withdrawn."""
