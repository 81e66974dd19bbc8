"""`Scene`: the faces of a model, and everything that can be asked of them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steradian._geometry.mesh import Faces, Groups, Mesh, Selection


class Scene:
    """Opaque polygons that see and shadow each other."""

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Faces,
        *,
        groups: Groups | None = None,
        obstacles: Selection | None = None,
        two_sided: Selection | None = None,
    ) -> None:
        self._adopt(Mesh.from_faces(vertices, faces, groups).marked(obstacles, two_sided))

    @classmethod
    def _from_mesh(cls, mesh: Mesh) -> "Scene":
        scene = cls.__new__(cls)
        scene._adopt(mesh)
        return scene

    def _adopt(self, mesh: Mesh) -> None:
        self._mesh = mesh

    def __len__(self) -> int:
        return len(self._mesh)

    @property
    def groups(self) -> NDArray[np.str_]:
        """The name of each face's group, shape (faces,)."""
        return np.array(self._mesh.group_names)[self._mesh.group_of]
