"""The fleet file: its model (`model`) and how it is read and checked (`load`)."""
