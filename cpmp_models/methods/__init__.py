"""The table of methods, and the code that runs each one inside a `Run`."""
