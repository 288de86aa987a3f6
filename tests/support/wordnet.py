"""WordNet folders for tests."""

import shutil
import warnings
from pathlib import Path

PARTS = ("noun", "verb", "adj", "adv")


def tiny_wordnet(folder, *synonyms):
    """Files by name, in which these nouns make one synset."""
    files = {f"{folder}/{name}": "" for part in PARTS for name in (f"index.{part}", f"data.{part}", f"{part}.exc")}
    files[f"{folder}/index.noun"] = "".join(f"{word} n 1 0 1 0 00000000\n" for word in synonyms)
    files[f"{folder}/data.noun"] = f"00000000 06 n {len(synonyms):02x} {' 0 '.join(synonyms)} 0 000 | a thing\n"
    return files


def reader_for_nltk(installed, scratch):
    """NLTK wants a list of lexicographers' files, which Debian leaves out, and a map between versions."""
    import nltk
    from nltk.corpus.reader.wordnet import WordNetCorpusReader

    class Reader(WordNetCorpusReader):
        def map_wn(self, version=None):
            return None

    folder = Path(
        shutil.copytree(installed, scratch / "wordnet", ignore=shutil.ignore_patterns("bin", "wnres", "pix*"))
    )
    (folder / "lexnames").write_text("".join(f"{number:02} file{number} 0\n" for number in range(45)))
    nltk.data.path.append(str(scratch))
    with warnings.catch_warnings(action="ignore"):
        return Reader(str(folder), None)
