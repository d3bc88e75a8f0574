"""Reads the faces of a DXF drawing, or else its contours and points, with ezdxf."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orevista.core.exchange.content import FileContent
from orevista.core.exchange.faces import Faces, choose_part, topography_through
from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.safeguards.extras import import_extra
from orevista.core.safeguards.memory import require_memory
from orevista.core.storage.files import first_bytes

LAYER = "layer"

_SOLIDS = {
    "3DSOLID",
    "BODY",
    "REGION",
    "SURFACE",
    "EXTRUDEDSURFACE",
    "LOFTEDSURFACE",
    "REVOLVEDSURFACE",
    "SWEPTSURFACE",
}
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ARC", "CIRCLE", "ELLIPSE"}
_INHERITED_LAYER = "0"
_MEMORY_PER_BYTE = 20.0
_CURVE_TOLERANCE = 0.002  # of a curve's extent: how far its straight pieces may stray


def read_dxf(path: Path, element: str | None) -> FileContent:
    """The surface of the layer `element`, or of all layers."""
    import_extra("ezdxf", "dxf")
    require_memory(_MEMORY_PER_BYTE * path.stat().st_size, f"Reading {path.name}", "Export fewer layers.")
    with _reporting_damage(path):
        entities = list(_placed_entities(path.name, _open(path).modelspace()))
        if element is not None:
            chosen = choose_part(path.name, LAYER, {layer for layer, _ in entities}, element)
            entities = [(layer, entity) for layer, entity in entities if layer == chosen]
        for layer, entity in entities:
            if entity.dxftype() in _SOLIDS:
                raise InputError(
                    f"{path.name} has a {entity.dxftype()} on the layer {layer!r}, which holds no triangles. Export it "
                    "as a mesh, or choose another layer with element=."
                )
        triangles = [(layer, triangle) for layer, entity in entities for triangle in _triangles(entity)]
        points = [] if triangles else [(layer, point) for layer, entity in entities for point in _points(entity)]
    if not triangles and not points:
        raise InputError(f"{path.name} has no faces, contours or points in {element or 'its model space'}. Check it.")
    layers, vertices = zip(*(triangles or points), strict=True)
    if triangles:
        return Faces(np.array(vertices, dtype=float), LAYER, np.array(layers, dtype=object)).content(path.name, None)
    choose_part(path.name, LAYER, set(layers), None)
    return topography_through(path.name, np.array(vertices, dtype=float))


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    logger = logging.getLogger("ezdxf")  # which tells of every harmless oddity
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged drawing fails in any way
        raise InputError(f"{path.name} is a damaged DXF file ({error!r:.200}). Export it again.") from None
    finally:
        logger.setLevel(level)


def _open(path: Path) -> Any:
    import ezdxf.recover

    if not first_bytes(path, -1).rstrip(b" \t\r\n\x00\x1a").endswith(b"EOF"):
        raise InputError(f"{path.name} is a DXF file that is cut short, as it does not end in EOF. Copy it again.")
    try:
        return ezdxf.readfile(path)
    except (ezdxf.DXFError, OSError, UnicodeError):  # mining programs write drawings that only AutoCAD forgives
        drawing, audit = ezdxf.recover.readfile(path)
    if audit.has_errors or any(fix.code in _lossy_fixes() for fix in audit.fixes):
        raise ValueError([*audit.errors, *audit.fixes][0].message)
    warn(f"{path.name} breaks the rules of DXF, and was read as well as it could be. Look at the surface.")
    return drawing


def _lossy_fixes() -> set[int]:
    from ezdxf.audit import AuditError

    return {code for code in AuditError if "REMOVED" in code.name or "MISSING_ENDSEC" in code.name}


def _placed_entities(file_name: str, model_space: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    """Each entity with its layer, and those of inserted blocks where they are placed."""
    inserted = 0

    def within(entities: Iterable[Any], outer_layer: str, depth: int) -> Iterator[tuple[str, Any]]:
        nonlocal inserted
        for entity in entities:
            inserted += depth > 0
            if depth > limits.MAX_NESTING or inserted > limits.MAX_INSERTED_ENTITIES:
                raise InputError(f"{file_name} inserts blocks too deeply or too often. Explode them, and export again.")
            layer = entity.dxf.layer if entity.dxf.is_supported("layer") else _INHERITED_LAYER
            layer = outer_layer if layer == _INHERITED_LAYER else layer
            if entity.dxftype() != "INSERT":
                yield layer, entity
            elif entity.mcount > 1:
                yield from within(entity.multi_insert(), layer, depth + 1)
            else:
                yield from within(entity.virtual_entities(), layer, depth + 1)

    return within(model_space, _INHERITED_LAYER, 0)


def _triangles(entity: Any) -> Iterator[list[tuple[float, ...]]]:
    for polygon in _polygons(entity):
        for triangle in _split(polygon):
            yield [corner.xyz for corner in triangle]


def _polygons(entity: Any) -> Iterable[list[Any]]:
    from ezdxf.render import MeshBuilder

    kind = entity.dxftype()
    if kind == "3DFACE":
        return [entity.wcs_vertices()]
    if kind == "MESH":
        return MeshBuilder.from_mesh(entity).faces_as_vertices()
    if kind == "POLYLINE" and entity.is_poly_face_mesh:
        return ([vertex.dxf.location for vertex in face[:-1]] for face in entity.faces())  # the last is its record
    if kind == "POLYLINE" and entity.is_polygon_mesh:
        return MeshBuilder.from_polyface(entity).faces_as_vertices()
    return []


def _split(polygon: list[Any]) -> Iterable[Any]:
    """The triangles of a polygon, which may be concave, and may repeat a corner to stand for a triangle."""
    from ezdxf.math.triangulation import mapbox_earcut_3d

    if len(polygon) > 3:
        polygon = [corner for corner, before in zip(polygon, [polygon[-1], *polygon], strict=False) if corner != before]
    if len(polygon) <= 3:
        return [polygon] if len(polygon) == 3 else []
    if len(polygon) > 4:
        origin = polygon[0]  # so that large coordinates lose no digits
        triangles = mapbox_earcut_3d([corner - origin for corner in polygon])
        return [[min(polygon, key=(corner + origin).distance) for corner in triangle] for triangle in triangles]
    a, b, c, d = polygon
    is_folded = (b - a).cross(c - a).dot((c - a).cross(d - a)) < 0
    return [[a, b, d], [b, c, d]] if is_folded else [[a, b, c], [a, c, d]]


def _points(entity: Any) -> list[tuple[float, ...]]:
    from ezdxf.path import make_path

    if entity.dxftype() == "POINT":
        return [entity.dxf.location.xyz]
    if entity.dxftype() not in _CURVES or not len(curve := make_path(entity)):
        return []
    extent = max(curve.start.distance(vertex) for vertex in curve.control_vertices())
    return [vertex.xyz for vertex in curve.flattening(_CURVE_TOLERANCE * extent or 1)]
