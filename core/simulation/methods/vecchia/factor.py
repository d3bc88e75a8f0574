"""Regresses each node on its neighbours. Together that is a sparse factor of their covariance (Vecchia, 1988)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.block_covariance import BlockCovariance, correlate_sites
from orevista.core.kriging.cholesky import factor_upper
from orevista.core.kriging.cokriging_system import JITTERS, data_entries, relative_indices, relative_positions
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.random import hash_counter
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.safeguards.memory import require_memory
from orevista.core.simulation.methods.vecchia.ordering import BlockNodes, SampleNodes
from orevista.core.simulation.methods.vecchia.sweeps import VecchiaFactor

_FEWEST = 12
_STAGE = "Relating blocks and samples"


def block_factor(support: BlockCovariance, nodes: BlockNodes) -> VecchiaFactor:
    """Blocks whose neighbours lie alike are solved once."""
    indices, parents = nodes.blocks.indices, nodes.parents
    _, examples, pattern_of = np.unique(_pattern_keys(indices, parents), return_index=True, return_inverse=True)
    weights = _blank(len(examples), parents.shape[1], support)
    _solve(lambda run: _regress_blocks(support, indices, parents, examples[run], weights[run]), weights)
    return VecchiaFactor.of(0, parents, pattern_of, weights)


def sample_factor(support: BlockCovariance, blocks: Blocks, nodes: SampleNodes, xyz: np.ndarray) -> VecchiaFactor:
    """Of all the variables, measured or not. Beside the blocks, half of the earlier samples tell as much as all."""
    nodes = replace(nodes, earlier=nodes.earlier[:, : max(nodes.earlier.shape[1] // 2, _FEWEST)].copy())
    weights = _of_samples(support, blocks.indices, nodes, xyz, np.zeros((len(xyz), support.sills.shape[1])))
    parents = np.hstack([np.where(nodes.earlier < 0, nodes.earlier, nodes.earlier + len(blocks)), nodes.blocks])
    return VecchiaFactor.of(len(blocks), parents, np.arange(len(xyz)), weights)


def whitening_factor(
    support: BlockCovariance, nodes: SampleNodes, xyz: np.ndarray, values: np.ndarray
) -> VecchiaFactor:
    """What makes the measured values nearly independent, by the samples alone."""
    alone = replace(nodes, blocks=nodes.blocks[:, :0].copy())
    weights = _of_samples(support, np.zeros((1, 3), dtype=np.int64), alone, xyz, values)
    for k in range(values.shape[1]):
        spreads = weights[:, k, -1, k].copy()
        weights[:, k, -1, k] = -1
        weights[:, k] /= -np.where(spreads > 0, spreads, np.inf)[:, None, None]
    return VecchiaFactor.of(0, nodes.earlier, np.arange(len(xyz)), weights)


def _of_samples(
    support: BlockCovariance, indices: np.ndarray, nodes: SampleNodes, xyz: np.ndarray, values: np.ndarray
) -> np.ndarray:
    earlier, blocks, rows = nodes.earlier, nodes.blocks, np.arange(len(xyz))
    weights = _blank(len(xyz), earlier.shape[1] + blocks.shape[1], support)
    _solve(lambda run: _regress_samples(support, xyz, values, indices, earlier, blocks, rows[run], weights), weights)
    return weights


def _blank(count: int, parents: int, support: BlockCovariance) -> np.ndarray:
    variables = support.sills.shape[1]
    require_memory(
        8.0 * count * variables**2 * (parents + 1),
        f'method="global" with {counted(variables, "variable")} under one model',
        'Lower max_blocks, or take joint="maf" or method="sequential".',
    )
    return np.zeros((count, variables, parents + 1, variables))


def _solve(task: Callable[[slice], None], weights: np.ndarray) -> None:
    in_parallel(task, batch_slices(len(weights), 256), _STAGE)
    if np.isnan(weights.sum()):
        raise InputError("The model is too smooth for blocks of this size. Add a nugget to it, even 1% of the sill.")


@kernel
def _pattern_keys(indices: np.ndarray, parents: np.ndarray) -> np.ndarray:
    keys = np.zeros(len(parents), dtype=np.uint64)
    for node in range(len(parents)):
        for parent in parents[node]:
            for axis in range(3 if parent >= 0 else 0):
                keys[node] = hash_counter(
                    keys[node] + np.uint64(1), np.uint64(indices[parent, axis] - indices[node, axis])
                )
    return keys


@kernel
def _and_itself(parents: np.ndarray, node: int) -> np.ndarray:
    nodes, count = np.empty(parents.shape[1] + 1, dtype=np.int64), 0
    for parent in parents[node]:
        nodes[count] = parent
        count += parent >= 0
    nodes[count] = node
    return nodes[: count + 1]


@kernel
def _regress_blocks(
    support: BlockCovariance, indices: np.ndarray, parents: np.ndarray, nodes: np.ndarray, out: np.ndarray
) -> None:
    no_samples, no_values = np.zeros((0, 3)), np.zeros((0, out.shape[1]))
    for n, node in enumerate(nodes):
        blocks = _and_itself(parents, node)
        correlations = correlate_sites(support, no_samples, relative_indices(indices, blocks, node), np.bool_(False))
        sites, kinds = data_entries(no_values, nodes[:0], len(blocks))
        slots = np.arange(len(blocks))
        slots[-1] = parents.shape[1]
        _regress(support.sills, correlations, sites, kinds, slots, out[n])


@kernel
def _regress_samples(
    support: BlockCovariance,
    xyz: np.ndarray,
    values: np.ndarray,
    indices: np.ndarray,
    earlier: np.ndarray,
    blocks: np.ndarray,
    rows: np.ndarray,
    out: np.ndarray,
) -> None:
    for row in rows:
        samples = _and_itself(earlier, row)
        home = np.int64(blocks[row, 0] if blocks.shape[1] else 0)
        seen = relative_positions(xyz, samples, (indices[home] + 0.5) * support.size)
        correlations = correlate_sites(support, seen, relative_indices(indices, blocks[row], home), np.bool_(False))
        sites, kinds = data_entries(values, samples, blocks.shape[1])
        slots = np.arange(correlations.shape[1])
        for slot in range(len(samples), len(slots)):
            slots[slot] += earlier.shape[1] - len(samples)
        slots[len(samples) - 1] = out.shape[2] - 1
        _regress(support.sills, correlations, sites, kinds, slots, out[row])


@kernel
def _regress(
    sills: np.ndarray,
    correlations: np.ndarray,
    sites: np.ndarray,
    kinds: np.ndarray,
    slots: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill one node's weights (K, slots, K), or leave NaN. The site in the last slot is the node itself."""
    order, own = np.empty(len(sites), dtype=np.int64), out.shape[1] - 1
    known = 0
    for n in range(len(sites)):
        known += slots[sites[n]] != own
    others, mine = 0, known
    for n in range(len(sites)):
        if slots[sites[n]] == own:
            order[mine], mine = n, mine + 1
        else:
            order[others], others = n, others + 1
    matrix, sites, kinds = np.empty((len(order), len(order))), sites[order], kinds[order]
    for jitter in JITTERS:
        for row in range(len(order)):
            for column in range(row, len(order)):
                first, second, total = min(sites[row], sites[column]), max(sites[row], sites[column]), 0.0
                for s in range(len(sills)):
                    total += sills[s, kinds[row], kinds[column]] * correlations[s, first, second]
                matrix[row, column] = total
            for s in range(len(sills)):
                matrix[row, row] += jitter * sills[s, kinds[row], kinds[row]]
        if factor_upper(matrix):
            # Each variable is regressed on the node's earlier ones too, and what is left has the spread U[k, k].
            for target in range(len(order) - 1, known - 1, -1):
                weights, solved = out[kinds[target]], np.empty(target)
                weights[own, kinds[target]] = matrix[target, target]
                for row in range(target - 1, -1, -1):
                    total, later, done = matrix[row, target], matrix[row, row + 1 :], solved[row + 1 :]
                    for n in range(len(done)):
                        total -= later[n] * done[n]
                    solved[row] = weights[slots[sites[row]], kinds[row]] = total / matrix[row, row]
            return
    out[:] = np.nan
