"""The dashboard and the API of `spanlife serve`."""
