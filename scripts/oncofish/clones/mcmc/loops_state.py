"""The working state of a chain, its random draws, and the short vectors that its loops use."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from oncofish.clones.model.arrays import Counting, Evolution, Forest, Nuclei, Slides
from oncofish.compiling import inner

# --- Working state and random draws. `model/arrays.py` names the sizes.

_MAX_SINGLE_DRAWS = 5  # so many nuclei are drawn faster one by one


class Mixture(NamedTuple):
    """The likelihood of the patterns, and the clone and mode last drawn for each nucleus."""

    rows: np.ndarray  # [root or leaf, locus]: its row of `Slides.chances`
    mode_shares: np.ndarray  # [root or leaf, sample, mode]
    round_shares: np.ndarray  # [sample, the bits of the failed rounds]
    by_clone: np.ndarray  # [root or leaf, pattern]
    total: np.ndarray  # [pattern]
    # These four hold the nuclei that a filter has removed too.
    groups: np.ndarray  # [group, 4]: a reading, a root or leaf, a mode, and its nuclei
    listed: np.ndarray  # [1]: how many rows of `groups` are in use
    tally: np.ndarray  # [sample, root or leaf, mode]
    strays: np.ndarray  # [sample, stray]
    seen: np.ndarray  # [sample, root or leaf and then stray]: the nuclei of the table
    kept: np.ndarray  # [sample]: an index into KEPT_VALUES


class Candidates(NamedTuple):
    """States that the chains have had before, and that are worth proposing again."""

    states: np.ndarray  # [candidate, locus and doublings]
    weights: np.ndarray  # [candidate]


class Scratch(NamedTuple):
    """Working space, as compiled loops allocate nothing."""

    modes: np.ndarray  # [reading of one pattern and mode]
    by_mode: np.ndarray  # likewise: nuclei
    by_clone: np.ndarray  # [root or leaf and then stray]: nuclei
    weights: np.ndarray  # [any one choice]
    phases: np.ndarray  # [normal or tumour, phase]
    moved: np.ndarray  # [sample]
    states: np.ndarray  # [node, locus and doublings]
    order: np.ndarray  # [node]
    old_levels: np.ndarray  # [node]
    counters: np.ndarray  # [root or leaf]
    evidence: np.ndarray  # [node, level]
    log_evidence: np.ndarray  # [root or leaf, level]
    edges: np.ndarray  # [node, doublings above, doublings]
    entries: np.ndarray  # [locus, entry, 4]: level, level counted, mode and nuclei
    entry_count: np.ndarray  # [locus]
    saved: np.ndarray  # [root or leaf, pattern]: the likelihoods before a leap
    saved_shares: np.ndarray  # [sample, root or leaf]
    saved_rates: np.ndarray  # [of the slide or of a locus, sample, rate]
    fitted: np.ndarray  # [before a leap or after it, sample, root or leaf]: shares
    entry_index: np.ndarray  # [level, level counted, mode], −1 between uses


class Sampler(NamedTuple):
    """All that a move reads or changes."""

    nuclei: Nuclei
    counting: Counting
    evolution: Evolution
    candidates: Candidates
    forest: Forest
    slides: Slides
    mixture: Mixture
    scratch: Scratch


@inner
def uniform_index(rng: np.random.Generator, limit: int) -> int:
    return int(rng.random() * limit)


@inner
def weighted_index(rng: np.random.Generator, weights: np.ndarray, limit: int) -> int:
    """An index below `limit`, drawn in proportion to its weight."""
    total = 0.0
    for index in range(limit):
        total += weights[index]
    left = rng.random() * total
    last_possible = 0
    for index in range(limit):
        if weights[index] > 0:
            last_possible = index
            left -= weights[index]
            if left < 0:
                break
    return last_possible


@inner
def draw_multinomial(
    rng: np.random.Generator, number: int, weights: np.ndarray, limit: int, parts: np.ndarray
) -> None:
    """Set the first `parts` to a multinomial draw of `number`, in proportion to the weights."""
    weight_left = 0.0
    for index in range(limit):
        parts[index] = 0
        weight_left += weights[index]
    first = 0
    while number > _MAX_SINGLE_DRAWS and first < limit:
        if weights[first] > 0:
            parts[first] = rng.binomial(number, weights[first] / max(weight_left, weights[first]))
            number -= parts[first]
            weight_left -= weights[first]
        first += 1
    # Only rounding can leave a nucleus over when no weight is left.
    first = first if first < limit else 0
    for _ in range(number):
        parts[first + weighted_index(rng, weights[first:], limit - first)] += 1


@inner
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    """The Metropolis-Hastings rule. A ratio that is not a number is refused."""
    return rng.random() < np.exp(log_ratio)


@inner
def normalise(weights: np.ndarray, limit: int) -> float:
    """Divide the first weights by their total, and return that."""
    total = 0.0
    for index in range(limit):
        total += weights[index]
    for index in range(limit):
        weights[index] /= total
    return total


@inner
def copy_row(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


# --- SIMD vectors, which stay in the processor's registers
#
# The sampler spends most of its time multiplying rows of 16 or 32 numbers. numba would set up a
# loop for each row, which costs more than the arithmetic. These functions work in compiled code
# only.

_INDEX = ir.IntType(32)
# Such a function gets its arguments' types, and returns its signature and a writer of LLVM code.
_primitive: Any = intrinsic(prefer_literal=True)


class Vector(types.Type):
    """A fixed number of float32 or float64 values. Two of a kind can be added and multiplied."""

    def __init__(self, dtype: types.Float, size: int) -> None:
        self.dtype, self.size = dtype, size
        self.llvm = ir.VectorType(ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType(), size)
        super().__init__(f"Vector({dtype}, {size})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _define_operator(operation: Callable, instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Callable:
        return lambda a, b: a if isinstance(a, Vector) and a == b else None

    @lower_builtin(operation, Vector, Vector)
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        return getattr(builder, instruction)(*values)


_define_operator(operator.add, "fadd")
_define_operator(operator.mul, "fmul")


def _address(context: Any, builder: ir.IRBuilder, row: Any, value: Any, vector: Vector) -> ir.Value:
    start = context.make_array(row)(context, builder, value).data
    return builder.bitcast(start, vector.llvm.as_pointer())


def _is_row(array: types.Type) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


def _lanes(indices: Any) -> ir.Constant:
    return ir.Constant(ir.VectorType(_INDEX, len(indices)), list(indices))


@_primitive
def load(typing: Any, row: Any, size: Any) -> Any:
    """The first `size` numbers of a row, which must have as many. `size` is a constant."""
    if not (_is_row(row) and isinstance(size, types.IntegerLiteral)):
        return None
    vector = Vector(row.dtype, size.literal_value)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        address = _address(context, builder, row, values[0], vector)
        return builder.load(address, align=row.dtype.bitwidth // 8)

    return vector(row, size), emit


@_primitive
def store(typing: Any, vector: Vector, row: Any) -> Any:
    """Write a vector to the start of a row, which must have room for it."""
    if not (_is_row(row) and row.dtype == vector.dtype):
        return None

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> None:
        address = _address(context, builder, row, values[1], vector)
        builder.store(values[0], address, align=row.dtype.bitwidth // 8)

    return types.void(vector, row), emit


@_primitive
def repeated(typing: Any, number: types.Float, size: Any) -> Any:
    """A vector of one number, `size` times. `size` is a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    vector = Vector(number, size.literal_value)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        first = builder.insert_element(vector.llvm(None), values[0], _INDEX(0))
        return builder.shuffle_vector(first, first, _lanes([0] * vector.size))

    return vector(number, size), emit


@_primitive
def widened(typing: Any, vector: Vector) -> Any:
    """The vector converted to float64."""
    wide = Vector(types.float64, vector.size)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        return builder.fpext(values[0], wide.llvm)

    return wide(vector), emit


@_primitive
def summed(typing: Any, vector: Vector) -> Any:
    """The sum, taken half by half and so alike on any processor. The size is a power of two."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> ir.Value:
        terms, size = values[0], vector.size
        while size > 1:
            lower = builder.shuffle_vector(terms, terms, _lanes(range(size // 2)))
            upper = builder.shuffle_vector(terms, terms, _lanes(range(size // 2, size)))
            terms, size = builder.fadd(lower, upper), size // 2
        return builder.extract_element(terms, _INDEX(0))

    return vector.dtype(vector), emit
