"""One small search space in every format: `go home` scores -1 and `go hum` scores -3."""

import json
import math
import struct

SYMBOLS = "<eps> 0\ngo 5\nhome 6\nhum 7\n"
BIT, TEN, BYTELOG = math.log(2), math.log(10), 1024 * math.log(1.0001)

TEXTS = {
    "moses-graph": (
        "0 hyp=0 stack=0\n"
        "0 hyp=9 stack=1 back=0 score=-0.500 transition=-0.500 forward=4 fscore=-0.500 covered=0-0 out=go\n"
        "0 hyp=4 stack=2 back=9 score=-1.000 transition=-0.500 forward=-1 fscore=0.000 covered=1-1 out=home\n"
        "0 hyp=2 stack=2 back=0 score=-3 transition=-3 recombined=4 forward=-1 fscore=0 covered=0-1 out=go hum\n"
    ),
    "openfst": "3\t1\t5\t5\t0.5\n1\t0\t6\t6\n1\t0\t7\t7\t2\n1\t8\t7\t7\tInfinity\n0\t0.5\n8\n",
    "k2": "0 1 5 -0.5\n1 2 6 -0.5\n1 2 7 -2.5\n2 3 -1 0\n3\n",
    "kaldi": "utt1 \n0\t1\t5\t0.25,0.25,3_4\n1\t2\t6\n1\t2\t7\t1.5,0.5,\n2\t0.5,0,\n\n",
    "slf": (
        "# made up\nVERSION=1.0\nlmscale=2\nN=5 L=5\nI=0 W=go\nI=1 W=home\nI=2 W=hum\nI=3 W=</s>\nI=4 W=!NULL\n"
        "J=0 S=0 E=1 a=-0.5 l=-0.25\nJ=1 S=0 E=2 a=-1 l=-1\nJ=2 S=1 E=3\nJ=3 S=2 E=3\nJ=4 S=3 E=4\n"
    ),
    "plf": "((('go', -0.5, 1),),(('home', -5e-1, 2),('hum', -2.5, 1),),(('*EPS*', 0, 1),),)\n",
    "mesh": f"name x\nnumaligns 2\nposterior 1\nalign 0 go 1\nalign 1 home {math.exp(-1)} hum {math.exp(-3)}\n",
    "moses-chart": (
        "0 1 X  -> home :: term=: nonterm=: c=0 core=(0)  [0..0] [total=-0.25] core=(0)\n"
        "0 2->1 X  -> hum|UNK|UNK|UNK :: term=: nonterm=: c=0 core=(0)  [0..0] [total=-2.25] core=(0)\n"
        "0 3 X  -> go :: term=0-0 : nonterm=: c=0 core=(0)  [1..1] [total=-0.5] core=(0)\n"
        "0 4 S  -> <s> X X :0-2 1-1 : term=: nonterm=0-2 1-1 : c=0 core=(0)  [0..1] 1 3 [total=-1] core=(0)\n"
    ),
    "moses-hypergraph": (
        "# target ||| features ||| source-covered\n3 4\n# node 0\n1\n<s> go |||  ||| 0\n# node 1\n2\n"
        "[0] home  ||| LM=-0.5 a=b=1 ||| 1\n[0] hum ||| LM=-1.5  ||| 1\n# node 2\n1\n[1] </s> |||  ||| 1\n"
    ),
    "cdec": (
        '{"rules":[1,"[X] ||| h ||| home ||| LM=9",2,"[X] ||| h ||| hum",3,"[S] ||| [X] g ||| go [1]"],'
        '"features":["Glue","LM"],"edges":[{"tail":[],"spans":[0,1,-1,-1],"feats":[1,-0.5],"rule":1},'
        '{"tail":null,"feats":[0,1,1,-15e-1],"rule":2}],"node":{"in_edges":[0,1],"cat":"X"},'
        '"edges":[{"tail":[0],"feats":[],"rule":3}],"node":{"in_edges":[2],"cat":"S","node_hash":"3B"}}\n'
    ),
    "nbest": "0 ||| go home  ||| LM0= -1 ||| -1\n0||| go hum ||| LM0= -3 ||| -3 ||| 0-0 1-1\n",
    "fairseq": (
        f"| loading\nS-0\tgeh heim\nT-0\tgo home\nH-0\t-0.3\tgo ho@@ me\nD-0\t-0.3\tgo home\nP-0\t0 {-1 / BIT} 0\n"
        f"H-0\t-1\tgo hum\nD-0\t-1\tgo hum\nP-0\t{-1 / BIT} {-2 / BIT} 0\nGenerate test with beam=2: BLEU4 = 0\n"
    ),
    "jsonl": '{"candidates": ["go hum", "go home"], "scores": [-3, -1]}\n',
    "sausage": f"utt1 [ 5 1 ] [ 0 1 ] [ 6 {math.exp(-1)} 7 {math.exp(-3)} ] \n",
    "srilm": f"{-1 / TEN} 0 2 <s> go home </s>\n{1 / TEN} {-0.5 / TEN} 2 go hum\n",
    "ranked": "u1-1 -1.0\tgo home\nu1-2 -3.0\tgo hum\n",
    "scored": "go hum ||| -3\ngo home ||| -1\n",
    "kaldi-nbest": "u1-1\n0 1 5 0.5,0,\n1 2 6 0,0.5,\n2\n\nu1-2\n0 1 5 3,0,\n1 2 7\n2\n\n",
}
_CHOICES = [
    {
        "index": place,
        "message": {"content": text},
        "logprobs": {"content": [{"logprob": -0.5}, {"logprob": score + 0.5}]},
    }
    for place, (text, score) in enumerate([("go home", -1), ("go hum", -3)])
]
_ESPNET = [{"rec_text": "go home<eos>", "score": -1, "text": "go"}, {"rec_text": "go hum<eos>", "score": -3}]
_TOKENS = [
    {"text": "go home", "logprobs": {"token_logprobs": [-1, 0]}},
    {"text": "go hum", "logprobs": {"token_logprobs": [-3]}},
]
DIALECTS = {
    "sockeye": {
        "scores": [[1, 9], [3, 0]],
        "sentence_id": 1,
        "translation": "go home",
        "translations": ["go home", "go hum"],
    },
    "vosk": {"alternatives": [{"confidence": -1, "text": "go home"}, {"confidence": -3, "text": "go hum"}]},
    "espnet json": {"utts": {"u1": {"output": _ESPNET}}},
    "hyporadise": [{"input": ["go home", "go hum"], "output": "go home", "score": [-1, -3]}],
    "openai": {"id": "batch_1", "custom_id": "u1", "response": {"body": {"choices": _CHOICES}}, "error": None},
    "completions": {"id": "cmpl-1", "choices": _TOKENS},
    "vllm": {
        "request_id": "0",
        "outputs": [{"text": "go home", "cumulative_logprob": -1}, {"text": "go hum", "cumulative_logprob": -3}],
    },
    "objects": {"u1": {"hypotheses": [{"text": "go home", "score": -1}, {"text": "go hum", "score": -3}]}},
}
TEXTS |= {name: json.dumps(value) + "\n" for name, value in DIALECTS.items()}
TEXTS |= {f"{name}, indented": json.dumps(value, indent=1) + "\n" for name, value in DIALECTS.items()}
TEXTS |= {
    "archive of fsts": "utt1 \n0\t1\t9\t5\t0.5\n1\t2\t9\t6\n1\t2\t9\t7\t2\n2\t0.5\n\n",
    "k2, printed": 'k2.Fsa: 0 1 5 -0.5\n1 2 6 -0.5\n1 2 7 -2.5\n2 3 -1 0\n3\nproperties_str = "Valid".\n',
    "k2, costs": "0 1 9 9 [ 5 ] 0.5\n1 2 9 9 [ 6 ] 0\n1 2 9 9 [ 7 ] 2\n2 0.5\n",
    "decipher": f"NBestList2.0\n({-1 / BYTELOG}) go ( st: 0 et: 1 g: 0 a: 0 ) g ( st: 0 et: 0.5 g: 0 a: 0 ) "
    f"home ( st: 1 et: 2 g: 0 a: 0 )\n({-3 / BYTELOG}) go ( st: 0 et: 1 g: 0 a: 0 ) hum ( st: 1 et: 2 g: 0 a: 0 )\n",
}

_STATES = [(None, [(5, 0.5, 1)]), (None, [(6, 0.0, 2), (7, 2.0, 2)]), (0.5, [])]
_WEIGHTS = {
    "standard": lambda cost: struct.pack("<f", cost),
    "log64": lambda cost: struct.pack("<d", cost),
    "lattice4": lambda cost: struct.pack("<ff", cost / 2, cost / 2),
    "compactlattice44": lambda cost: struct.pack("<ffiii", cost / 2, cost / 2, 2, 8, 9),
    "tropicalsparsetuple": lambda cost: (
        struct.pack("<fifq", cost, -1, 1, 0) if math.isinf(cost) else struct.pack("<fifqif", 0, 1, cost, 1, 2, cost)
    ),
}
HIFST_WEIGHTS = [0.25, 0.75]


def fst_image(arc_type, state_count=None):
    weight = _WEIGHTS[arc_type]
    names = b"".join(struct.pack("<i", len(name)) + name.encode() for name in ("vector", arc_type))
    image = struct.pack("<i", 2125659606) + names + struct.pack("<iiQqqq", 2, 0, 0, 0, state_count or 3, 0)
    for final, arcs in _STATES:
        image += weight(math.inf if final is None else final) + struct.pack("<q", len(arcs))
        image += b"".join(struct.pack("<ii", w, w) + weight(cost) + struct.pack("<i", to) for w, cost, to in arcs)
    return image


BINARIES = {name: fst_image(name) for name in ("standard", "log64", "tropicalsparsetuple")} | {
    name: b"utt1 " + fst_image(name) for name in ("lattice4", "compactlattice44")
}
_FAR_ENTRY = struct.pack("<i", 2) + b"u1" + fst_image("standard")
BINARIES |= {
    "far": struct.pack("<ii", 2125656924, 1) + _FAR_ENTRY + struct.pack("<qqq", 1, 8, 1),
    "far, a list": struct.pack("<ii", 5656924, 1) + _FAR_ENTRY + struct.pack("<i", 0),
}
ALL = {name: text.encode() for name, text in TEXTS.items()} | BINARIES


def reading_options(name):
    options = {"symbols": {5: "go", 6: "home", 7: "hum"}}
    weights = {"tropicalsparsetuple": HIFST_WEIGHTS, "cdec": {"LM": 2}, "moses-hypergraph": {"LM": 2}}
    options |= {"scored": {"lines_per_segment": 2}, "kaldi-nbest": {"format": name}}.get(name, {})
    return options | {"weights": weights.get(name)}
