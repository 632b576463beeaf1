"""Two trees face to face, with lines between their taxa."""
