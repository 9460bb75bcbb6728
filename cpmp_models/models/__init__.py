"""The public model builders. Each loads its solver library when it is first named."""
