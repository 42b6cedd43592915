"""What a file holds, found with no source to say so, and the source that would read it."""
