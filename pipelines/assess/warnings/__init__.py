"""The warnings of an assessment. Each says what was seen, with its figures, and what to do."""
