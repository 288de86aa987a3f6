"""Guessing whether the braces of a trn or STM reference hold sclite's choices, or are letters of its words."""

import re
from collections.abc import Sequence

from lattice_eval.reference_choices import Braces

_NOISE_WORD = r"(?<![^\s{/])\{[^\s{}/]+\}(?!\S)"  # such as {laugh}
_IN_A_WORD = r"[^\s{/]\{|\}\w"  # Buckwalter's Arabic has both braces as letters
_ATTACHED = r"\S[{}]|[{}]\S"


def braces_in(references: Sequence[str], outputs_have_braces: bool) -> Braces:
    texts = [re.sub(_NOISE_WORD, "", text) for text in references if "{" in text or "}" in text]
    if not texts:
        return "words"

    def some_have(pattern: str) -> bool:
        return any(re.search(pattern, text) for text in texts)

    are_balanced = all(text.count("{") == text.count("}") for text in texts)
    if some_have(r"\{[^}]*/") and are_balanced and not some_have(_IN_A_WORD):
        return "marks"
    if some_have(r"(?<!\S)\{ [^}]*/"):
        return "spaced marks"
    return "spaced marks" if are_balanced and not (outputs_have_braces or some_have(_ATTACHED)) else "words"
