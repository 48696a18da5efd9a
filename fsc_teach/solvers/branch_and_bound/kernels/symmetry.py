"""Finds the renumberings of nodes that map a space onto itself, and makes just the children that differ."""

import numpy as np

from ...._support import Array
from ..flat_arrays import Wiring


def symmetries(wiring: Wiring, options: Array, relabellings: Array) -> Array:
    """Return a permutation of the flattened options for each renumbering of the nodes that maps the space onto itself.

    The paper sorts nodes by their action. That is sound only among nodes that the space cannot tell apart, so each
    candidate is checked here against the rows, and again in `split` against the options of the partial graph.
    """
    action_parameter, action_of, arc_parameter, successor_of = wiring
    (P, K), N, O, count = options.shape, len(action_parameter), arc_parameter.shape[1], 0
    images = np.zeros((len(relabellings), P * K), np.int64)
    for renumber in relabellings:
        image, is_taken, sound = images[count], np.zeros(P * K, np.bool_), True
        for i in range(P * K):
            image[i] = -1
        for n in range(N + 1):
            m = renumber[n] if n < N else N
            for o in range(-1 if n < N else 0, O):  # the row of the node's action, then those of its arcs
                p, q = (
                    (action_parameter[n], action_parameter[m]) if o < 0 else (arc_parameter[n, o], arc_parameter[m, o])
                )
                for k in range(K):
                    if options[p, k]:  # it becomes the allowed option of the new row that means the same
                        meant, found = action_of[n, k] if o < 0 else renumber[successor_of[n, o, k]], -1
                        for i in range(K):
                            if options[q, i] and (action_of[m, i] if o < 0 else successor_of[m, o, i]) == meant:
                                found = np.int64(q) * K + i
                        sound &= found >= 0 and (image[p * K + k] < 0 or image[p * K + k] == found)
                        image[p * K + k] = found
        for i in range(P * K):
            image[i] = i if image[i] < 0 else image[i]
            sound &= not is_taken[image[i]]
            is_taken[image[i]] = True
        count += sound
    return images[:count]


def split(options: Array, parameter: int, cost: Array, symmetries: Array) -> tuple[Array, Array]:
    """Return the options of `parameter` that need a child, cheapest first, and those children.

    `symmetries[i]` permutes the flattened options. Those that leave this partial graph as it is make some options
    equivalent. Once a child has taken an option, its later siblings may use none that is equivalent to it.
    """
    P, K = options.shape
    orbit = np.zeros(P * K, np.int64)
    for i in range(P * K):
        orbit[i] = i
    for image in symmetries:  # exchanges come in lexicographic order, so one pass finds the least of each orbit
        kept = 0
        while kept < P * K and options.flat[kept] == options.flat[image[kept]]:
            kept += 1
        for i in range(P * K if kept == P * K else 0):
            orbit[i] = min(orbit[i], orbit[image[i]])

    taken, children = np.zeros(K, np.int64), np.zeros((K, P, K), np.bool_)
    done = np.zeros(P * K, np.int64)
    count = 0
    while True:
        k = -1
        for i in range(K):
            if options[parameter, i] and not done[orbit[parameter * K + i]] and (k < 0 or cost[i] < cost[k]):
                k = i
        if k < 0:
            return taken[:count], children[:count]
        possible = True
        for p in range(P):
            any_left = False
            for i in range(K):
                allowed = i == k if p == parameter else options[p, i] and not done[orbit[p * K + i]]
                children[count, p, i] = allowed
                any_left |= allowed
            possible &= any_left
        done[orbit[parameter * K + k]] = 1
        taken[count] = k
        count += possible
