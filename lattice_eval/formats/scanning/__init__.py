"""From files to bytes, lines, fields and numbers."""
