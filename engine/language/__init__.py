"""Words and numbers in the reader's language: the one mechanism for the engine, the commands and the window."""
