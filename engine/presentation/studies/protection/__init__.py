"""A protection study as sentences, tables, plots and a report."""
