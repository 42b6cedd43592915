"""The count step: from records to stress to rainflow, for each detail, source and day."""
