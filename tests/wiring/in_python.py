"""Each command in Python. A function gives the records and summary fields that the shell must show too."""

import csv
import inspect
from pathlib import Path

import lattice_eval as le
from tests.wiring.inputs import SYSTEMS


def fields(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def keywords_of(function):
    return inspect.signature(function).parameters.keys()


def take(keywords, names):
    return {name: keywords.pop(name) for name in list(keywords) if name in names}


def lines_of(path):
    return Path(path).read_text("utf-8").splitlines()


def with_texts(keywords):
    """Functions that take texts, where the shell takes files."""
    return keywords | {
        name: lines_of(keywords[name]) for name in ("documents", "sources", "groups") if name in keywords
    }


def times(output):
    return {} if output.times is None else {"times": output.times}


def oracle_record(result):
    return fields(result, "text score model_score exact bound") | times(result.output)


def mbr_records(result):
    records = [{"text": entry.output.text, "expected": entry.expected} for entry in result.ranking]
    records[0] |= fields(result, "model_score exact bound coverage search confidences") | times(result.output)
    return records


def oracle(**keywords):
    run = le.oracle_all(**keywords)
    summary = fields(run, "score baseline exact segments sentence_mean signature")
    summary |= {"depths": [{"depth": k, "score": score} for k, score in run.depths.items()]} if run.depths else {}
    return [oracle_record(result) for result in run.results], summary | (
        {"optimum": run.optimum} if run.optimum else {}
    )


def mbr(**keywords):
    run = le.mbr_all(**keywords)
    records = [record for result in run.results for record in mbr_records(result)]
    if keywords.get("align"):
        for record, result in zip(records, run.results, strict=True):
            record["alignment"] = result.alignment.as_records()
    return records, fields(run, "score baseline exact segments coverage signature score_signature")


def best(**keywords):
    outputs = [output for result in le.best_all(**keywords).results for output in result.outputs]
    return [fields(output, "text model_score") | times(output) for output in outputs], {}


def info(**keywords):
    return [result.info for result in le.info_all(**keywords).results], {}


def convert(**keywords):
    Path("converted").write_text("".join(result.text for result in le.convert_all(**keywords).results), "utf-8")
    return [strings(segment.space) for segment in le.read("converted", format="plf")], {}


def strings(space):
    return {"strings": sorted((" ".join(output.words), output.model_score) for output in space.top(100))}


def both_searches(keywords):
    own = take(keywords, ["scale", "seed"])
    # The pictures judge MBR by its own metric, whatever the default judge of `mbr` is.
    return le.oracle_all(**keywords), le.mbr_all(**keywords, **own, score_with=keywords.get("metric"))


def draw(**keywords):
    runs = zip(("oracle", "mbr"), both_searches(keywords), strict=True)
    return [], {name: sorted(run.results[0].words) for name, run in runs}


def report(**keywords):
    oracles, choices = both_searches(keywords)
    scores = {"oracle": oracles.score, "mbr": choices.score, "1-best": oracles.baseline}
    return [], {name: f"{value:.2f}" for name, value in scores.items()}


def systems_and_references(inputs, references):
    return {name: lines_of(f"{inputs}/{name}") for name in SYSTEMS}, [lines_of(path) for path in references]


def score(inputs, references, level="corpus", stability=False, **keywords):
    (systems, references), keywords = systems_and_references(inputs, references), with_texts(keywords)
    records = []
    for texts in systems.values():
        found = le.score(texts, references, **keywords)
        if level == "document":
            scores = found.by_group(keywords["documents"]).values()
        else:
            scores = found.sentence_scores.tolist() if level == "sentence" else [found.score]
        spread = fields(le.stability(texts, references, **keywords), "scores deviation") if stability else {}
        records += [{"score": value, "signature": found.signature, **spread} for value in scores]
    return records, {}


def compare(inputs, references, **keywords):
    systems, references = systems_and_references(inputs, references)
    baseline, *others = systems.values()
    found = [le.compare(baseline, texts, references, **with_texts(keywords)) for texts in others]
    records = [
        fields(one, "delta p warnings") | {**one.details, "traps": [{"message": trap.message} for trap in one.traps]}
        for one in found
    ]
    return records, {"signature": found[0].baseline.signature}


def correlate(inputs, references, human, **keywords):
    judgments = [
        le.Judgment(row["system"], float(row["score"]), int(row["line"]) - 1 if "line" in row else None)
        for row in csv.DictReader(lines_of(human), delimiter="\t")
    ]
    found = le.correlate(*systems_and_references(inputs, references), judgments, **with_texts(keywords))
    record = {"signature": found.signature}
    for name in ("pearson", "spearman", "kendall", "segment_kendall", "within_segment_kendall"):
        record[name], record[f"{name}_interval"] = getattr(found, name)
    return [record], {}


def tune(inputs, references, **keywords):
    reading = take(keywords, keywords_of(le.read) - {"weights", "limits"})
    lists = [segment.space for segment in le.read(inputs, **reading, limits=keywords.get("limits", le.Limits()))]
    tuned = le.tune(lists, [lines_of(path) for path in references], **with_texts(keywords))
    records = [{"feature": name, "weight": weight} for name, weight in tuned.weights.items()]
    # The shell scales a speech lattice's weights.
    records = [{}] * len(records) if "words" in tuned.weights else records
    return records, {"score": tuned.after, "baseline": tuned.before}


def one_at_a_time(command, inputs, references, **keywords):
    """The records of `oracle` or `mbr`, from the function for one segment."""
    segments = le.read(inputs, **take(keywords, keywords_of(le.read) - {"limits"}))
    references, keywords = list(zip(*map(lines_of, references), strict=True)), with_texts(keywords)
    documents, sources = keywords.pop("documents", None), keywords.pop("sources", None)
    if documents:
        keywords["metric"] = le.WNM().for_corpus([[text.split() for text in own] for own in references], documents)
    records = []
    for place, segment in enumerate(segments):
        own = keywords | {"document": documents and documents[place], "source": sources and sources[place]}
        if command == "oracle":
            records.append(oracle_record(le.oracle(segment.space, references[place], **own)))
        else:
            records += mbr_records(le.mbr(segment.space, **own))
    return records
