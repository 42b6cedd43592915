"""Which server a workspace uses, the embedded one, and the reading role."""
