"""Each format's name and module, in the order that detection tries them. Importing this loads no reader."""

RECORDING = "recording"
LAYOUTS = ("lines", "keyed", "trn", "table", "json", "mlf", "xml", "ctm", "stm", RECORDING)
"""Of a file with one text for each segment."""

FORMAT_MODULES = {
    "moses-graph": "lattices.moses_graph",
    "moses-chart": "forests.moses_chart",
    "moses-hypergraph": "forests.moses_hypergraph",
    "nbest": "lists.nbest",
    "cdec": "forests.cdec",
    "returnn": "lists.returnn",
    "jsonl": "lists.jsonl",
    "plf": "lattices.plf",
    "slf": "lattices.slf",
    "mesh": "lattices.mesh",
    "fairseq": "lists.fairseq",
    "far": "lattices.far",
    "kaldi": "lattices.kaldi",
    "k2": "lattices.k2",
    "openfst": "lattices.openfst",
    "sausage": "lattices.sausage",
    "srilm": "lists.srilm",
    "ranked": "lists.ranked",
    "kaldi-nbest": "lists.kaldi_nbest",
    "espnet": "lists.espnet",
    "rows": "lists.table_rows",
    "scored": "lists.scored",
    "lines": "lists.lines",
    **dict.fromkeys(LAYOUTS[1:], "lists.transcripts"),
    **dict.fromkeys((RECORDING, "recording-cues", "recording-lattice"), "recordings.alternatives"),
}

WRITTEN_FORMATS = ("openfst", "plf", "slf", "mesh", "kaldi")
FIELDS = ("id", "candidates", "scores", "references", "source", "text")
