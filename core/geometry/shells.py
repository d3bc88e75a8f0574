"""Splits a mesh into its separate solids."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

_MAX_OPEN_FRACTION = 0.02  # of its edges: up to this, a piece counts as a solid with small holes in it


def split_shells(triangles: np.ndarray) -> list[np.ndarray]:
    """The (n, 3, 3) triangles of each closed piece, then those of all open pieces together, which may close up."""
    vertices, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    faces = np.sort(faces.reshape(-1, 3), axis=1)  # so that winding does not matter
    shells = []
    open_pieces = []
    for rows in _connected_pieces(faces, len(vertices)):
        _, first_copies, copy_counts = np.unique(faces[rows], axis=0, return_index=True, return_counts=True)
        if copy_counts.min() > 1:  # the same solid, exported twice
            rows = rows[first_copies]
        if _open_edge_fraction(faces[rows], len(vertices)) <= _MAX_OPEN_FRACTION:
            shells.append(triangles[rows])
        else:
            open_pieces.append(rows)
    if open_pieces:
        shells.append(triangles[np.concatenate(open_pieces)])
    return shells


def _connected_pieces(faces: np.ndarray, vertex_count: int) -> list[np.ndarray]:
    """The rows of the faces in each connected piece of a mesh. `faces` is (n, 3) vertex numbers."""
    edges = faces[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    graph = coo_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(vertex_count, vertex_count))
    _, piece_of_vertex = connected_components(graph, directed=False)
    piece_of_face = piece_of_vertex[faces[:, 0]]
    boundaries = np.cumsum(np.bincount(piece_of_face))[:-1]
    return np.split(np.argsort(piece_of_face, kind="stable"), boundaries)


def _open_edge_fraction(faces: np.ndarray, vertex_count: int) -> float:
    """The fraction of edges that an odd number of faces share. A closed surface has none."""
    edge_keys = faces[:, [0, 1, 0]] * vertex_count + faces[:, [1, 2, 2]]
    _, face_counts = np.unique(edge_keys, return_counts=True)
    return (face_counts % 2).mean()
