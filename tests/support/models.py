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


WORDS = ["<pad>", "</s>", "a", "b", "c"]
END = 1
_ONE_OF_EACH = {"bos_token_id": 0, "pad_token_id": 0, "eos_token_id": END, "vocab_size": len(WORDS)}
_DECODER = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "initializer_range": 0.3}
_LLAMA = _DECODER | {"intermediate_size": 32, "num_key_value_heads": 1, "max_position_embeddings": MOST_TOKENS}
_BART = {"d_model": 16, "init_std": 0.3, "decoder_start_token_id": 0, "max_position_embeddings": MOST_TOKENS} | {
    f"{side}_{name}": size
    for side in ("encoder", "decoder")
    for name, size in (("layers", 2), ("attention_heads", 2), ("ffn_dim", 32))
}
WRITERS = {
    "gpt2": _DECODER | {"n_positions": MOST_TOKENS},
    "llama": _LLAMA,
    "mistral": _LLAMA | {"sliding_window": 3},
    "t5": {
        "initializer_factor": 0.5,
        "d_model": 16,
        "d_kv": 8,
        "d_ff": 32,
        "num_layers": 2,
        "num_heads": 2,
        "decoder_start_token_id": 0,
    },
    "bart": _BART,
    "marian": _BART,
    "mamba": {"hidden_size": 16, "num_hidden_layers": 2, "state_size": 4, "initializer_range": 0.3},
}


def tiny_writer(kind, seed=0):
    """A model and its tokeniser, with three words and an end token."""
    torch, transformers, tokenizers = neural("torch"), neural("transformers"), neural("tokenizers")
    plain = tokenizers.Tokenizer(tokenizers.models.WordLevel({word: n for n, word in enumerate(WORDS)}, "c"))
    plain.pre_tokenizer = tokenizers.pre_tokenizers.WhitespaceSplit()
    tokenizer = transformers.PreTrainedTokenizerFast(
        tokenizer_object=plain, eos_token="</s>", model_max_length=MOST_TOKENS
    )
    config = transformers.AutoConfig.for_model(kind, **_ONE_OF_EACH | WRITERS[kind])
    torch.manual_seed(seed)
    family = transformers.AutoModelForSeq2SeqLM if config.is_encoder_decoder else transformers.AutoModelForCausalLM
    return family.from_config(config).eval(), tokenizer
