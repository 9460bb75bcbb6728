"""The Lee-Hsu flow MIP, generated from a time-space network."""
