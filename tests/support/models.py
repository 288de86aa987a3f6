"""Tiny seeded models, for tests that need no real one."""

import string

import pytest

NEEDS_NEURAL = 'the models need the extra: pip install -e ".[test-neural]"'
MOST_TOKENS = 64


def neural(name):
    return pytest.importorskip(name, reason=NEEDS_NEURAL)


def tiny_bert(folder, seed=0):
    """It reads lower-case letters and digits one at a time."""
    torch, transformers = neural("torch"), neural("transformers")
    symbols = string.ascii_lowercase + string.digits
    tokens = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *symbols, *(f"##{one}" for one in symbols), *".,"]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vocab.txt").write_text("\n".join(tokens))
    transformers.BertTokenizer.from_pretrained(folder, model_max_length=MOST_TOKENS).save_pretrained(folder)
    sizes = {"hidden_size": 16, "num_hidden_layers": 3, "num_attention_heads": 2, "intermediate_size": 32}
    config = transformers.BertConfig(
        vocab_size=len(tokens), max_position_embeddings=MOST_TOKENS, initializer_range=0.3, **sizes
    )
    torch.manual_seed(seed)
    transformers.BertModel(config).save_pretrained(folder)
    return str(folder)
