"""The window and the PDF reports."""
