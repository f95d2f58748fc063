"""Networks, scenarios, results and projects: immutable, validated values and their edits."""
