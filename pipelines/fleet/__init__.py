"""The fleet step: open the workspace, apply the fleet file, and give each detail its lanes."""
