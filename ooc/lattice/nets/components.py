"""Follows how the points of a periodic pattern grow together as pairs of them are joined."""

from operator import add, sub

Vector = tuple[int, ...]


class Components:
    """The connected parts of a periodic graph, each with the translations that carry it into itself.

    A part with no such translation is an island. One independent translation makes a chain, and two a sheet.
    """

    def __init__(self, points: int, dimension: int) -> None:
        self.part_of = list(range(points))  # a part is known by one of its points
        self.cell_of: list[Vector] = [(0,) * dimension] * points  # of the copy that belongs to the part
        self.members = {point: [point] for point in range(points)}
        self.translations: dict[int, list[Vector]] = {point: [] for point in range(points)}

    def join(self, first: int, second: int, offset: Vector) -> int:
        """Join a point to the copy of another that lies `offset` cells away, and return their part."""
        kept = self.part_of[first]
        other = self.part_of[second]
        shift = tuple(map(sub, map(add, self.cell_of[first], offset), self.cell_of[second]))
        if kept == other:
            _extend(self.translations[kept], shift)
            return kept
        if len(self.members[kept]) < len(self.members[other]):
            kept, other = other, kept
            shift = tuple(-cells for cells in shift)
        for point in self.members.pop(other):
            self.part_of[point] = kept
            self.cell_of[point] = tuple(map(add, self.cell_of[point], shift))
            self.members[kept].append(point)
        for translation in self.translations.pop(other):
            _extend(self.translations[kept], translation)
        return kept


def _extend(basis: list[Vector], vector: Vector) -> None:
    """Make a basis in echelon form generate one more vector of whole numbers."""
    for row in range(len(vector)):
        if not any(vector):
            return
        if row == len(basis) or _leading(vector) < _leading(basis[row]):
            basis.insert(row, vector)
            return
        axis = _leading(basis[row])
        while vector[axis]:  # Euclid's algorithm, on whole vectors
            times = basis[row][axis] // vector[axis]
            rest = tuple(old - times * new for old, new in zip(basis[row], vector, strict=True))
            basis[row], vector = vector, rest


def _leading(vector: Vector) -> int:
    return next(axis for axis, cells in enumerate(vector) if cells)
