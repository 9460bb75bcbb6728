"""The search under rules. It is compiled only when a bay has any, and knows them as tables."""
