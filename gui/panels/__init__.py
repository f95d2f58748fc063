"""The forms, tables and lists beside the map."""
