"""Studies as sentences, tables, plots and reports."""
