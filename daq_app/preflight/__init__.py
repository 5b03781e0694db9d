"""The go/no-go list before a shot, and the acceptance test of a rig."""
