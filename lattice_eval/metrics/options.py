"""The options that set up a metric that is given by name. Each is a keyword of the metrics that know it."""

from collections.abc import Sequence

from lattice_eval.models.loading import DTYPES
from lattice_eval.options import POSITIVE, Record, declared, keyword_record, option


@keyword_record
class MetricOptions(Record):
    """None leaves a setting at the metric's own default. A metric shows its settings in its signature itself."""

    section = "Metric settings"

    order: int | None = option(None, "The longest n-gram that counts.  [default: 4]", signed="never")
    alpha: float | None = option(None, "grr: the cost of an insertion.  [default: 1]", signed="never")
    beta: float | None = option(None, "grr: the cost of a deletion.  [default: 0]", signed="never")
    ref_length: str | None = option(
        None,
        "BLEU's reference length.  [default: closest; for bleu-sbp, shortest]",
        choices=("closest", "shortest", "average"),
        signed="never",
    )
    smooth: str | None = option(
        None,
        "BLEU's smoothing.",
        *("--smooth", "--smooth-method", "-s"),
        choices=("exp", "none", "floor", "add-k"),
        signed="never",
    )
    smooth_value: float | None = option(None, "For floor (0.1) and add-k (1).", "--smooth-value", "-sv", signed="never")
    theta: Sequence[float] | None = option(
        None, "linear-bleu: the factor of length, then of each order.", metavar="T0,T1,..", signed="never"
    )
    precision: float | None = option(None, "linear-bleu: unigram precision.  [default: 0.8]", signed="never")
    ratio: float | None = option(None, "linear-bleu: its decay by order.  [default: 0.6]", signed="never")
    char_order: int | None = option(
        None, "chrf: the longest n-gram of characters.  [default: 6]", "--chrf-char-order", "-cc", signed="never"
    )
    word_order: int | None = option(
        None, "chrf: that of words; 2 gives chrF++.  [default: 0]", "--chrf-word-order", "-cw", signed="never"
    )
    recall_weight: float | None = option(
        None, "chrf: the weight of recall.  [default: 2]", "--chrf-beta", signed="never"
    )
    case_sensitive: bool | None = option(None, "ter: do not fold case.", "--ter-case-sensitive", signed="never")
    wordnet: str | None = option(
        None, "tesla-m, tesla-f, meteor: WordNet.  [default: /usr/share/wordnet]", metavar="FOLDER", signed="never"
    )
    phrase_table: str | None = option(
        None, "tesla-f: Moses's table, from a pivot into English.", metavar="FILE", signed="never"
    )
    lm: str | None = option(None, "tesla-f: an English language model in ARPA form.", metavar="FILE", signed="never")
    tesla_weights: str | None = option(None, "tesla-f: weights from `correlate --fit`.", metavar="FILE", signed="never")
    meteor_parameters: Sequence[float] | None = option(
        None, "meteor: its parameters.  [default: 0.9,3,0.5]", metavar="ALPHA,BETA,GAMMA", signed="never"
    )
    metric_model: str | None = option(
        None, "A neural metric's model: its name on the Hugging Face hub, or a folder.", metavar="NAME", signed="never"
    )
    metric_layer: int | None = option(
        None, "bertscore: the layer.  [default: the usual one for the model]", metavar="N", signed="never"
    )
    device: str | None = option(
        None, "Where a model runs, such as cpu or cuda:1.  [default: cuda if present]", metavar="NAME", signed="never"
    )
    dtype: str | None = option(None, "A model's numbers.  [default: float32]", choices=DTYPES, signed="never")
    batch_size: int | None = option(
        None,
        "Texts in a model's batch (64), or pairs in a call of module:function (1024).",
        metavar="N",
        within=POSITIVE,
        signed="never",
    )

    @property
    def settings_of_metrics(self) -> dict[str, object]:
        return {name: value for name in declared(MetricOptions) if (value := getattr(self, name)) is not None}
