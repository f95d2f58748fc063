"""A recovery plan, or one assignment, as sentences, tables, a report and files."""
