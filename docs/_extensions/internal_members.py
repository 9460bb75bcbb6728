"""Members of public classes that are not for users, and are left off the API pages.

They lack an underscore because other modules of ours use them.
"""

INTERNAL = {
    *("InFile", "fill", "problem", "summary_row", "never_repeats", "estimated_bytes", "sense"),
    *("has_ours", "must_leave", "limit", "has_custom_objective", "in_first_criterion"),
    *("steps_and_slots", "frame", "kind_between", "on", "arriving", "stays", "share", "column"),
    *("flows_of", "offer_to", "most_counted", "limit_moves", "limited_sums", "limit_rows"),
}
