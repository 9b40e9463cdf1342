"""Finding the mirrors, half turns and inversion that map a mesh onto itself."""

import numpy as np

from antennas.jit import routine
from antennas.points import first_within

_TOLERANCE = 1e-10  # of the model's size: rounding only, so a small deliberate offset is never lost


@routine
def symmetries(elements: np.ndarray, nodes: np.ndarray, materials: np.ndarray, flips: int) -> np.ndarray:
    """Row `g` gives the image of every element end under the group element `g`.

    The group is made of sign changes of the coordinates about the model's centre, on the axes whose bits are
    set in `flips`. Row `g ^ h` is the product of rows `g` and `h`, and row 0 is the identity. Elements map
    only onto others of the same radius and entry in `materials`.
    """
    count = elements.shape[0]
    centres, mirrored, middle = np.empty((count, 3)), np.empty((count, 3)), np.empty(3)
    size = 0.0
    for axis in range(3):
        low, high = np.inf, -np.inf
        for i in range(count):
            centres[i, axis] = elements[i, axis]
            low, high = min(low, centres[i, axis]), max(high, centres[i, axis])
        middle[axis] = 0.5 * (low + high)
        size = max(size, high - low, abs(elements[0, 3 + axis]))
    tolerance = _TOLERANCE * size
    reach = np.empty(count)
    reach[:] = tolerance

    maps, masks = np.empty((8, 2 * count), np.int64), np.empty(8, np.int64)
    node_images = np.empty(2 * count, np.int64)
    for end in range(2 * count):
        maps[0, end] = end
    masks[0], order, known = 0, 1, 1
    for mask in range(1, 8):
        if known >> mask & 1 or mask & ~flips:
            continue
        for i in range(count):
            for axis in range(3):
                mirrored[i, axis] = 2 * middle[axis] - centres[i, axis] if mask >> axis & 1 else centres[i, axis]
        images = first_within(centres, reach, mirrored)
        node_images[:] = -1
        holds, moves = True, False
        for i in range(count):
            j = images[i]
            holds = j >= 0 and images[j] == i and materials[i] == materials[j] and elements[i, 6] == elements[j, 6]
            if not holds:
                break
            same, reverse = 0.0, 0.0
            for axis in range(3):
                turned = -elements[i, 3 + axis] if mask >> axis & 1 else elements[i, 3 + axis]
                same += abs(turned - elements[j, 3 + axis])
                reverse += abs(turned + elements[j, 3 + axis])
            holds = min(same, reverse) <= 4 * tolerance
            for side in range(2):
                end, image = 2 * i + side, 2 * j + (side if same < reverse else 1 - side)
                holds = holds and (node_images[nodes[end]] < 0 or node_images[nodes[end]] == nodes[image])
                node_images[nodes[end]], maps[order, end] = nodes[image], image
                moves = moves or image != end
            if not holds:
                break
        if holds and moves:
            for g in range(order):
                masks[order + g] = masks[g] ^ mask
                known |= 1 << masks[order + g]
                for end in range(2 * count):
                    maps[order + g, end] = maps[order, maps[g, end]]
            order *= 2
        elif holds:  # the plane of a flat model: its products with the group add nothing either
            flips &= ~(mask & -mask)
    return maps[:order]
