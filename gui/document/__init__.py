"""The open project: undo, selection, saving and autosave."""
