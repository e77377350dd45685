"""Sentence scores from a Hugging Face causal language model. It needs the extra ``twopass[neural]``."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

try:
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer
except ImportError as error:
    raise ImportError(f"twopass.neural needs torch and transformers, the package's extra 'neural': {error}") from error

__all__ = ["CausalLM"]

# A tree is closed once it has this many nodes, since each has a score for the whole vocabulary.
_NODES = 512


@dataclass
class _Tree:
    """Token sequences with their common beginnings merged. A node is a token that something follows."""

    nodes: dict[tuple[int, int], int] = field(default_factory=dict)  # by parent and token
    depths: list[int] = field(default_factory=list)
    sequences: list[Sequence[int]] = field(default_factory=list)
    paths: list[list[int]] = field(default_factory=list)

    def add(self, tokens: Sequence[int]) -> None:
        path: list[int] = []
        node = -1
        for depth, token in enumerate(tokens[:-1]):
            node = self.nodes.setdefault((node, token), len(self.nodes))
            if node == len(self.depths):
                self.depths.append(depth)
            path.append(node)
        self.sequences.append(tokens)
        self.paths.append(path)

    def ancestors(self) -> torch.Tensor:
        """Return for each node whether each other is on the way to it."""
        seen = torch.eye(len(self.nodes), dtype=torch.bool)
        for (parent, _), node in self.nodes.items():
            if parent >= 0:
                seen[node] |= seen[parent]
        return seen


class CausalLM:
    """A scorer that gives each sentence its natural-log probability, its end included.

    What the sentences of a call have in common at their start is computed once.

    Args:
        model: A name on the Hugging Face hub, a folder, or a loaded model in evaluation mode on any device.
        tokenizer: The model's tokenizer, if it is not found under the model's name.
        prepare: Rewrites a sentence as the model expects it, such as ``str.capitalize`` for text in capitals.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | Any,
        tokenizer: Any = None,
        *,
        prepare: Callable[[str], str] = str,
    ) -> None:
        self._model: Any = model
        if isinstance(model, (str, os.PathLike)):
            self._model = AutoModelForCausalLM.from_pretrained(model)
        if tokenizer is None:
            tokenizer = AutoTokenizer.from_pretrained(self._model.name_or_path)
        self._tokenizer = tokenizer
        self._prepare = prepare
        self._end: int = tokenizer.eos_token_id
        if self._end is None:
            raise ValueError("the tokenizer has no token for the end of a text")
        self._begin: int = self._end if tokenizer.bos_token_id is None else tokenizer.bos_token_id
        self._merges = self._takes_trees()

    def __call__(self, sentences: Sequence[str]) -> list[float]:
        """Return ln P of each sentence."""
        if isinstance(sentences, str):
            raise TypeError("give a list of sentences, not one string")
        sequences = [self._encode(sentence) for sentence in sentences]
        scores: dict[Sequence[int], float] = {}
        for tree in self._trees(sorted(set(sequences))):
            scores.update(zip(tree.sequences, self._score(tree), strict=True))
        return [scores[tokens] for tokens in sequences]

    def _encode(self, sentence: str) -> tuple[int, ...]:
        tokens = self._tokenizer.encode(self._prepare(sentence), add_special_tokens=False)
        limit = getattr(self._model.config, "max_position_embeddings", None)
        if limit and len(tokens) >= limit:
            raise ValueError(f"a sentence has {len(tokens)} tokens, and the model takes {limit - 1}; split it")
        return (self._begin, *tokens, self._end)

    def _trees(self, sequences: Sequence[Sequence[int]]) -> Iterator[_Tree]:
        tree = _Tree()
        window = getattr(self._model.config, "sliding_window", None) or getattr(self._model.config, "window_size", None)
        most = min(_NODES, window or _NODES) if self._merges else 0
        for tokens in sequences:
            if tree.nodes and len(tree.nodes) + len(tokens) > most:
                yield tree
                tree = _Tree()
            tree.add(tokens)
        if tree.nodes:
            yield tree

    def _score(self, tree: _Tree) -> list[float]:
        inputs = {"input_ids": torch.tensor([[token for _, token in tree.nodes]])}
        if len(tree.paths) > 1:
            mask = torch.where(tree.ancestors(), 0, torch.finfo(self._model.dtype).min)
            inputs["attention_mask"] = mask.to(self._model.dtype)[None, None]
            inputs["position_ids"] = torch.tensor([tree.depths])
        inputs = {name: tensor.to(self._model.device) for name, tensor in inputs.items()}
        with torch.inference_mode():
            scores = self._model(**inputs, use_cache=False).logits[0].float().log_softmax(-1)
        pairs = zip(tree.paths, tree.sequences, strict=True)
        return [scores[path, list(tokens[1:])].sum().item() for path, tokens in pairs]

    def _takes_trees(self) -> bool:
        """Try whether the model heeds an attention mask and positions. Recurrent and ALiBi models do not."""
        together = _Tree()
        apart = []
        for text in "one two three four five six", "one of the men came home":
            tree = _Tree()
            tree.add(self._encode(text))
            apart += self._score(tree)
            together.add(tree.sequences[0])
        try:
            merged = self._score(together)
        except (TypeError, ValueError, RuntimeError, IndexError):
            return False
        rounding = max(1e-4, torch.finfo(self._model.dtype).eps)
        return all(abs(a - b) <= rounding * abs(a) for a, b in zip(apart, merged, strict=True))
