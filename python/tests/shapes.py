import numpy as np
import trimesh


def box(low, high, dtype=np.float64):
    mesh = trimesh.creation.box(bounds=[np.broadcast_to(low, 3), np.broadcast_to(high, 3)])
    return mesh.vertices.astype(dtype), mesh.faces


def ball(radius, subdivisions=2):
    return trimesh.creation.icosphere(subdivisions, radius)
