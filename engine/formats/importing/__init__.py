"""The import of a ministry's own files, shared by the wizard and the command: guesses, questions, problems."""
