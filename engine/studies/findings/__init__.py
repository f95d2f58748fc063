"""What a study shows, as sentences, tables and plots that the window, the PDF and the command line all draw."""
