"""The records of options that the commands and their functions take. Importing them loads nothing heavy."""
