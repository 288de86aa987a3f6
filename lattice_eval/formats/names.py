"""Each format's name and module, in the order that detection tries them. Importing this loads no reader."""

FORMAT_MODULES = {
    "moses-graph": "lattices.moses_graph",
    "moses-chart": "forests.moses_chart",
    "moses-hypergraph": "forests.moses_hypergraph",
    "nbest": "lists.nbest",
    "cdec": "forests.cdec",
    "jsonl": "lists.jsonl",
    "plf": "lattices.plf",
    "slf": "lattices.slf",
    "mesh": "lattices.mesh",
    "fairseq": "lists.fairseq",
    "kaldi": "lattices.kaldi",
    "k2": "lattices.k2",
    "openfst": "lattices.openfst",
    "lines": "lists.lines",
    "keyed": "lists.keyed",
    "trn": "lists.keyed",
}

WRITTEN_FORMATS = ("openfst", "plf", "slf")
