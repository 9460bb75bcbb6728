"""Reading and writing bays, plans and inventories."""
