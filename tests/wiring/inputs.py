"""Small inputs. Data named N is the files N.space and N.ref, and for the scoring commands the folder N.systems."""

import json

from lattice_eval.metrics.tesla.weights import PARTS
from tests.support import samples
from tests.support.wordnet import tiny_wordnet

SYSTEMS = "abcd"


def corpus(name, segments, references, encoding="utf-8"):
    """The same candidates as n-best lists with three features, and the first four of each as four systems."""
    entries = []
    for number, candidates in enumerate(segments):
        for rank, text in enumerate(candidates):
            one, two, three = -rank / 4, (rank * 3 + number) % 5, (rank * rank + 2 * number) % 7
            total = one + (two + three) / 100
            entries.append(f"{number} ||| {text} ||| A= {one} B= {two} C= {three} ||| {total:.2f}")
    systems = {
        f"{name}.systems/{system}": lines(own[place] for own in segments).encode(encoding)
        for place, system in enumerate(SYSTEMS)
    }
    return {f"{name}.space": lines(entries).encode(encoding), f"{name}.ref": lines(references), **systems}


def space(name, content, reference="go home"):
    return {f"{name}.space": content, f"{name}.ref": reference + "\n"}


def sausage(*slots):
    """A PLF lattice whose words score a little worse from left to right in each slot."""
    arcs = (tuple((word, -rank / 8, 1) for rank, word in enumerate(slot.split())) for slot in slots)
    return f"{tuple(arcs)}\n"


def arpa(*words):
    """A model that likes only these."""
    return lines(
        [
            "\\data\\",
            f"ngram 1={len(words) + 2}",
            "\\1-grams:",
            "-9 <unk>",
            *(f"-0.1 {w}" for w in (*words, "</s>")),
            "\\end\\",
        ]
    )


def lines(texts):
    return "".join(f"{text}\n" for text in texts)


# `draw` shows no scores, so this list is one in which most metric settings move the oracle or the MBR choice.
FIRST = [
    "near light The",
    "at stops a red",
    "big automobile stops the stop the red light",
    "car stops light",
    "a car light",
    "automobile Red",
    "light big car stops at red",
    "old near automobile the The the at automobile",
]
_FIRST_WORDS = sorted(set(" ".join(FIRST).lower().split()))
MAIN = [
    FIRST,
    ["we go house now", "We go home now", "we went home", "so we go home now please"],
    ["it is a dog", "that is a small dog", "it is a small cat here", "a small dog it is"],
    ["rain falls", "the rain falls all day", "all day the rain fell", "rain falls all the day long"],
    ["she reads a old book", "he reads", "she reads an old book now", "an old book"],
]
REFERENCES = [
    "the big car stops at the red light",
    "we go home now",
    "it is a small dog",
    "the rain falls all day long",
    "she reads an old book",
]
# Each option for words makes another candidate the best.
WORDS = [
    "we go",
    "WE GO HOME NOW .",
    "we uh go uh home uh now .",
    "w@@ e g@@ o ho@@ me now .",
    "we go home now.",
    "we|P go|V home|N now|A .|S",
]
FEW = ["a b", "a c", "d", "a b c"]

FILES = {
    **corpus("main", MAIN, REFERENCES),
    "second.ref": lines(["a car stops", "we went home", "that is a dog", "rain falls", "she is reading an old book"]),
    "main.docs": lines(["town", "town", "home", "sky", "home"]),
    "other.docs": lines(["one", "two", "two", "two", "three"]),
    "main.sources": lines(own[-1] for own in MAIN),
    "main.weights": "A= -1\nB= 0.5\nC= 0.25\n",
    **corpus("other", [own[:0:-1] + own[-1:] for own in MAIN], REFERENCES),
    "evidence.txt": lines(text for own in MAIN for text in own[-2:]),
    **corpus("words", [WORDS, WORDS[1:] + WORDS[:1], [*WORDS[::-1], "we go home now ."]], ["we go home now ."] * 3),
    **corpus("legacy", [["café noir", "thé", "café au lait", "lait"]], ["café au lait"], "cp1252"),
    # More segments than one worker is given at a time.
    **corpus("long", [FEW] * 33, ["a b c"] * 33),
    **corpus("longer", [FEW] * 101, ["a b c"] * 101),
    # The brevity penalty turns the choice, unless the short reference counts.
    **corpus("brief", [["a b c d e f", "a b c d e f g x", "a b", "a b c d x f g"]], ["a b c d e f g h"]),
    **corpus("joins", [["a b c d x", "y b c d e", "a z c d e", "a b c w e"]], ["a b c d e"]),
    **corpus("missing", MAIN[:4], REFERENCES),
    **corpus("lines", [["1 a", "1 b", "1 c", "1 a b"]], ["a", "b"]),
    "main.toml": "version = 1\nscale = 20\n",
    "short.ref": "z z\n",
    # The word that the first document has to itself weighs more.
    **corpus(
        "topics",
        [["x q", "y q", "q q", "x y q q q q"], ["x z"] * 4, ["y z"] * 4, ["w"] * 4],
        ["x y", "x z", "y z", "w " * 40],
    ),
    "x.docs": "one\none\ntwo\nthree\n",
    "y.docs": "one\ntwo\none\nthree\n",
    "perfect.space": lines(f"{n} ||| {text} ||| A= 9 B= 9 C= 9 ||| 9.18" for n, text in enumerate(REFERENCES)),
    # A fifth system.
    "e": lines(REFERENCES),
    # The numbers can be taken for words or for keys.
    **corpus("numbered", [["0 a b", "0 a", "0 c c c", "0 b"], ["1 c", "1 c d e", "1 d", "1 e e"]], ["0 a b", "1 c d"]),
    **corpus("keys", [["b", "0 a", "a", "c"]], ["0 a"]),
    **space("spare", "1 ||| a ||| A= 0 ||| 0\n1 ||| b ||| A= -1 ||| -1\n1 ||| c ||| A= -2 ||| -2\n", "a\nb\nd"),
    **space("damaged", '{"candidates": ["go home"]}\n{"candidates": 7}\n', "go home\ngo home"),
    **space("nested", json.dumps({"candidates": ["go hum", "go home"], "scores": [-3, -1]}) + "\n"),
    **space("fields", '{"candidates": ["go hum"], "others": ["we go home", "go home"]}\n'),
    **space("halves", '{"candidates": ["we go home"]}\n', "we go home\ngo home"),
    **corpus(
        "manifest",
        [
            [json.dumps({"text": a, "said": b, "more": [0]}) for a, b in zip(own, own[::-1], strict=True)]
            for own in MAIN
        ],
        REFERENCES,
    ),
    **space("plain", "go hum\ngo home\nwe go\nwe go\n"),
    **space("blank", "\n"),
    **space("openfst", samples.TEXTS["openfst"]),
    "words.syms": samples.SYMBOLS,
    **space("either", "0 1 5 2\n1\n", "5"),
    **space("sides", "0 1 5 5 0\n1 2 6 0 0\n2\n", "5 6"),
    **space("k2", "0 1 5 9\n1 2 -1 -1\n2\n", "9"),
    # The acoustic score is for `home` and the language model for `hum`, so either scale turns the choice.
    **space("kaldi", "0 \n0\t1\thome\t3,1,\n0\t1\thum\t1,2.5,\n1\t0,0,\n\n", "home"),
    "rival.space": "0 \n0\t1\thome\t1,1,\n0\t1\thymn\t2,1,\n1\t0,0,\n\n",
    **space("reasoned", json.dumps({"candidates": ["<think>so then</think> go home", "go hum"]})),
    **space("timed", "0 \n0\t1\tgo\t3,1,1_1\n1\t2\thome\t1,2,1_1_1\n2\n\n"),
    "speech.weights": "language 0.25\n",
    **space("ids", samples.TEXTS["kaldi"].replace("utt1", "0")),
    **space("private", "mine=1\nJ=0 S=0 E=1 W=home a=-1\nJ=1 S=0 E=1 W=hum l=-1\n"),
    **space("lengths", "((('a b', 0, 1),('c', -1, 1),),)\n"),
    **space("car", "0 ||| automobile ||| A= 0 ||| 0\n", "car"),
    **corpus("bracket", [["a x c", "a c", "y", "z"]], ["a (b) c"]),
    **corpus("optional", [["a c", "a x c", "a c", "x y"]], ["a (b) c"]),
    **space("scaled", "VERSION=1\nI=0\nI=1\nJ=0 S=0 E=1 W=home a=-1 l=-3\nJ=1 S=0 E=1 W=hum a=-2.5 l=-1\n", "home"),
    **space("binary", samples.BINARIES["lattice4"].replace(b"utt1", b"0"), "5 6"),
    **space("slf", "VERSION=1\nI=0\nI=1\nJ=0 S=0 E=1 W=home a=-1 p=0.2\nJ=1 S=0 E=1 W=hum a=-3 p=0.8\n", "home"),
    **space("forest", samples.TEXTS["cdec"]),
    "forest.weights": "LM 2\n",
    # More strings than MBR takes as evidence.
    **space("wide", sausage("b a c", "c a b", "a d b", "d c a", "a b d", "c d b", "b a d"), "a b c d a b c"),
    # So many near ties that the draws decide.
    **space("even", f"{tuple((('a', -1e-6, 1), (f'b{slot}', 0, 1)) for slot in range(14))}\n", "a"),
    # `a` has the best derivation and `b` the greatest sum.
    **space("twice", "((('a', -1, 1),('b', -1.2, 1),('b', -1.3, 1),),)\n", "b"),
    # The sentence oracles are not the best pair.
    **corpus("pair", [["a", "a b c d x x x x x x", "y", "z"], ["e f g h"] * 4], ["a b c d", "e f g h"]),
    "human.tsv": lines(
        ["system\tline\tscore\tfluency\tbatch"]
        + [
            f"{system}\t{line}\t{(place * 5 + line * line * (place + 1)) % 7}\t{(place * line) % 5}\t{line % 2}"
            for place, system in enumerate(SYSTEMS)
            for line in range(1, 5)
        ]
    ),
    **corpus("cased", [["Go Home", "go Home", "Go", "No"]], ["go home"]),
    **corpus("twelve", (MAIN * 3)[:12], (REFERENCES * 3)[:12]),
    "twelve.tsv": lines(
        [
            "system\tline\tscore",
            *(f"{name}\t{line}\t{ord(name) * line % 7}" for name in SYSTEMS for line in range(1, 13)),
        ]
    ),
    "systems.tsv": "system\tscore\na\t1\nb\t4\nc\t2\nd\t8\ne\t3\n",
    "others.tsv": "system\tscore\na\t3\nb\t1\nc\t7\nd\t2\n",
    **tiny_wordnet("no-synonyms"),
    **tiny_wordnet("synonyms", "car", "automobile"),
    "a.table": "x ||| stop ||| 1\n",
    "b.table": lines(
        f"{'x' if word in ('light', 'near', 'big', 'old', 'automobile') else 'y'} ||| {word} ||| 1"
        for word in _FIRST_WORDS
    ),
    "a.arpa": arpa("car"),
    "b.arpa": arpa("automobile", "The", "old"),
    "parts.toml": "version = 1\n[weights]\n" + lines(f"{part} = {int(part == 'language_model')}" for part in PARTS),
}
