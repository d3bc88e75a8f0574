"""Splits a mesh into its separate solids."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

_OPEN_SHARE = 0.02  # of its edges, up to which a piece is a solid with small gaps


def split_shells(triangles: np.ndarray) -> list[np.ndarray]:
    """The triangles of each closed piece, and then those of all open pieces, which may close each other."""
    vertices, corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    corners = np.sort(corners.reshape(-1, 3), axis=1)
    edges = corners[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    links = coo_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(len(vertices),) * 2)
    piece_of = connected_components(links, directed=False)[1][corners[:, 0]]
    closed, open_rows = [], []
    for rows in np.split(np.argsort(piece_of, kind="stable"), np.cumsum(np.bincount(piece_of))[:-1]):
        _, first, copies = np.unique(corners[rows], axis=0, return_index=True, return_counts=True)
        if copies.min() > 1:  # the same solid, exported twice
            rows = rows[first]
        uses = np.unique(corners[rows][:, [0, 1, 0]] * len(vertices) + corners[rows][:, [1, 2, 2]], return_counts=True)[
            1
        ]
        if (uses % 2).mean() <= _OPEN_SHARE:
            closed.append(triangles[rows])
        else:
            open_rows.append(rows)
    return closed + ([triangles[np.concatenate(open_rows)]] if open_rows else [])
