"""Faster matrix products on x86. torch's usual one in float32 is several times slower than oneDNN's on some."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from lattice_eval.models.loading import neural_package

_ROWS_OF_A_STEP = 32
_MOST_PACKED_BYTES = 2 << 30  # packed weights are a second copy


def _gains_from_onednn(model: Any) -> bool:
    torch, weight = neural_package("torch"), next(model.parameters())
    is_x86 = torch.backends.cpu.get_cpu_capability().startswith("AVX")
    return weight.is_cpu and weight.dtype == torch.float32 and is_x86 and torch.backends.mkldnn.is_available()


def _in_few_shapes(product: Callable[[Any], Any], step: int, vectors: Any) -> Any:
    """oneDNN keeps code and buffers for each shape that it meets, so rows are padded to a multiple of `step`."""
    rows = vectors.reshape(-1, vectors.shape[-1])
    padding = -len(rows) % (step if len(rows) < 8 * step else _ROWS_OF_A_STEP)
    padded = neural_package("torch").nn.functional.pad(rows, (0, 0, 0, padding)) if padding else rows
    return product(padded)[: len(rows)].view(*vectors.shape[:-1], -1)


def speed_up(model: Any) -> None:
    """For an encoder of our own, whose products have many rows."""
    torch = neural_package("torch")

    def product(layer: Any, rows: Any) -> Any:
        return torch.nn.functional.linear(rows.to_mkldnn(), layer.weight, layer.bias).to_dense()

    for layer in model.modules() if _gains_from_onednn(model) else ():
        if type(layer) is torch.nn.Linear:
            layer.forward = partial(_in_few_shapes, partial(product, layer), _ROWS_OF_A_STEP)


class PackedWeights:
    """For a decoder. With its few rows, laying out the weights for each product would cost as much as the product."""

    def __init__(self, model: Any) -> None:
        torch, self._forwards = neural_package("torch"), {}
        # These are the operators that `torch.compile` emits. They are not public, so they may go.
        can_pack = all(hasattr(torch.ops.mkldnn, name) for name in ("_linear_pointwise", "_reorder_linear_weight"))
        if not (can_pack and _gains_from_onednn(model) and model.get_memory_footprint() <= _MOST_PACKED_BYTES):
            return

        def product(weight: Any, bias: Any, rows: Any) -> Any:
            return torch.ops.mkldnn._linear_pointwise(rows, weight, bias, "none", [], "")

        transposed = neural_package("transformers.pytorch_utils").Conv1D
        for layer in model.modules():
            if type(layer) in (torch.nn.Linear, transposed) and "forward" not in vars(layer):
                weight = layer.weight.detach().T.contiguous() if type(layer) is transposed else layer.weight.detach()
                packed = torch.ops.mkldnn._reorder_linear_weight(weight, 2 * _ROWS_OF_A_STEP)
                self._forwards[layer] = partial(_in_few_shapes, partial(product, packed, layer.bias), 4)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """The model may be the caller's, so it is left as it was."""
        for layer, forward in self._forwards.items():
            layer.forward = forward
        try:
            yield
        finally:
            for layer in self._forwards:
                del layer.forward
