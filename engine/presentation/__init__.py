"""Results as sentences, tables, plots and maps, with no Qt. The commands, files, panels and PDFs only render these."""
