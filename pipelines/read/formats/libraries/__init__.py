"""The readers that run in a process of their own. Each imports no more than its library needs."""
