"""Tables as people and spreadsheets save them: CSV, TSV and xlsx."""
