"""The one place where the layout of text is guessed.

1. What the user says is never overridden. With `-n N`, a file of L lines has L / N segments.
2. A guess that drops words needs all the lines to agree, and the other side's file too. Otherwise the text is plain,
   and a warning names the option for the other reading.
3. If a guessed layout fails to parse, the error says that it was a guess, and names the option for plain text.
4. Files that are read alike get one message: a note if there is no doubt, and else a warning.
"""
