"""The result tables in plain words, for the terminal and the report alike."""
