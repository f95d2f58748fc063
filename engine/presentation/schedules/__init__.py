"""A works schedule as sentences, tables, a chart, a report and files."""
