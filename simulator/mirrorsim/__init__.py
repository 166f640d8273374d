"""The simulator and laboratory of MirrorSync."""
