"""Other packages, set up to give what they are meant to."""

from tests.support.models import neural


def bert_scorer(model, layer, **options):
    """bert-score asks RoBERTa's tokeniser for a leading space in a way that transformers 5 ignores."""
    scorer = neural("bert_score").BERTScorer(model_type=model, num_layers=layer, device="cpu", **options)
    if "roberta" in model and "xlm" not in model:
        scorer._tokenizer = neural("transformers").AutoTokenizer.from_pretrained(model, add_prefix_space=True)
    return scorer
