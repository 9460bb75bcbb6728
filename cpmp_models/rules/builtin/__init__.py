"""The rules that come with the toolkit. Stacks and tiers count from 0, and in messages from 1.

To add one, write a `TableRule` with a `fill` and a nested `InFile`, and export it from
`cpmp_models.rules`. The search, the models, the replay and the rules file follow from that.
"""
