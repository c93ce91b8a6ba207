"""An order of pivots with little fill: the least approximate degree goes first.

The method is Amestoy, Davis and Duff's. Eliminating an unknown joins its neighbours in a clique,
which is stored as a list under that unknown's number and swallows the cliques that it covers.
Unknowns with the same neighbours become one, with the weight of them all.

SciPy has such an order too, but cannot give up, and takes minutes where the fill is hopeless.
"""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

cdef enum:
    UNKNOWN, CLIQUE, GONE


def minimum_degree(starts, rows, Py_ssize_t most):
    """For a symmetric pattern with no diagonal; or None if L would have over ``most`` entries."""
    cdef Graph graph = Graph(starts, rows, most)
    cdef Py_ssize_t done = 0, fill = 0, pivot, twin, reached
    order = np.empty(graph.size, np.intp)
    cdef Py_ssize_t[::1] pivots = order
    while done < graph.size:
        twin = pivot = graph.take_least()
        reached = graph.join_neighbours(pivot)
        while twin >= 0:
            pivots[done], twin = twin, graph.next_twin[twin]
            done, fill = done + 1, fill + reached
        if fill + reached * (reached - 1) // 2 > most:
            return None
        graph.measure_cliques(pivot)
        graph.update_neighbours(pivot, graph.size - done)
    return order


@cython.final
cdef class Graph:
    cdef Py_ssize_t size, used, least
    cdef unsigned char[::1] kind
    #: Each unknown has a list of unknowns and cliques, which never grows, and each clique a list
    #: of unknowns.
    cdef int[::1] neighbours, members
    cdef Py_ssize_t[::1] start, length, weight, next_twin, last_twin
    #: The last pivot that met each unknown or clique; and a clique's weight outside that pivot's.
    cdef Py_ssize_t[::1] met, outside
    #: The unknowns of each degree form a ring, through a further node numbered size + degree.
    cdef Py_ssize_t[::1] degree, before, after
    #: A list's signature is the sum of its entries' random tags. Two that are equal by chance
    #: would only make the order worse. ``signed_by`` is a hash table of the latest ones.
    cdef uint64_t[::1] tag, signature
    cdef Py_ssize_t[::1] signed_by

    def __init__(self, starts, rows, most):
        cdef Py_ssize_t i
        self.size = size = starts.size - 1
        self.kind, self.weight = np.full(size, UNKNOWN, np.uint8), np.ones(size, np.intp)
        self.neighbours, self.members = rows.astype(np.intc), np.empty(most + size, np.intc)
        self.start, self.length = starts.astype(np.intp), np.diff(starts).astype(np.intp)
        self.met, self.outside, self.degree, self.next_twin = np.full((4, size), -1, np.intp)
        self.last_twin, self.signed_by = np.tile(np.arange(size, dtype=np.intp), (2, 1))
        self.before, self.after = np.tile(np.arange(2 * size, dtype=np.intp), (2, 1))
        self.tag, self.signature = np.random.PCG64(0).random_raw((2, size))
        for i in range(self.size):
            self.file(i, self.length[i])

    cdef inline void file(self, Py_ssize_t i, Py_ssize_t degree) noexcept:
        cdef Py_ssize_t head = self.size + degree
        self.degree[i], self.least = degree, min(self.least, degree)
        self.before[i], self.after[i] = self.before[head], head
        self.after[self.before[head]] = i
        self.before[head] = i

    cdef inline void unfile(self, Py_ssize_t i) noexcept:
        self.after[self.before[i]] = self.after[i]
        self.before[self.after[i]] = self.before[i]

    cdef Py_ssize_t take_least(self) noexcept:
        while self.after[self.size + self.least] >= self.size:
            self.least += 1
        cdef Py_ssize_t pivot = self.after[self.size + self.least]
        self.unfile(pivot)
        return pivot

    cdef Py_ssize_t join_neighbours(self, Py_ssize_t pivot) noexcept:
        """Make the pivot a clique of all the unknowns that it reaches, and weigh them."""
        cdef Py_ssize_t p, q, other, first = self.used
        self.met[pivot], self.weight[pivot] = pivot, 0
        for p in range(self.start[pivot], self.start[pivot] + self.length[pivot]):
            other = self.neighbours[p]
            if self.kind[other] == CLIQUE:
                self.kind[other] = GONE
                for q in range(self.start[other], self.start[other] + self.length[other]):
                    self.enrol(self.members[q], pivot)
            else:
                self.enrol(other, pivot)
        self.kind[pivot], self.start[pivot], self.length[pivot] = CLIQUE, first, self.used - first
        return self.weight[pivot]

    cdef inline void enrol(self, Py_ssize_t i, Py_ssize_t pivot) noexcept:
        if self.kind[i] == UNKNOWN and self.met[i] != pivot:
            self.met[i], self.members[self.used] = pivot, <int>i
            self.used += 1
            self.weight[pivot] += self.weight[i]
            self.unfile(i)

    cdef void measure_cliques(self, Py_ssize_t pivot) noexcept:
        """Find what each clique that meets the pivot's has outside it."""
        cdef Py_ssize_t p, q, i, other
        self.outside[pivot] = 0
        for q in range(self.start[pivot], self.used):
            i = self.members[q]
            for p in range(self.start[i], self.start[i] + self.length[i]):
                other = self.neighbours[p]
                if self.kind[other] == CLIQUE:
                    if self.met[other] != pivot:
                        self.met[other], self.outside[other] = pivot, self.weight[other]
                    self.outside[other] -= self.weight[i]

    cdef void update_neighbours(self, Py_ssize_t pivot, Py_ssize_t remaining) noexcept:
        cdef Py_ssize_t q, i, degree
        for q in range(self.start[pivot], self.used):
            i = self.members[q]
            self.degree[i] = min(self.degree[i], self.prune(i, pivot))
            self.join_twin(i)
        for q in range(self.start[pivot], self.used):
            i = self.members[q]
            if self.kind[i] == UNKNOWN:
                degree = min(self.degree[i] + self.weight[pivot], remaining) - self.weight[i]
                self.file(i, max(degree, 0))

    cdef Py_ssize_t prune(self, Py_ssize_t i, Py_ssize_t pivot) noexcept:
        """Put the pivot in i's list for all that it covers, and bound the weight of the rest."""
        cdef Py_ssize_t p, other, kept = self.start[i], rest = 0
        self.signature[i] = self.tag[pivot]
        for p in range(self.start[i], self.start[i] + self.length[i]):
            other = self.neighbours[p]
            if self.kind[other] == UNKNOWN and self.met[other] != pivot:
                rest += self.weight[other]
            elif self.kind[other] == CLIQUE and self.outside[other] > 0:
                rest += self.outside[other]
            else:
                if self.kind[other] == CLIQUE and other != pivot:
                    self.kind[other] = GONE
                continue
            self.signature[i] += self.tag[other]
            self.neighbours[kept] = <int>other
            kept += 1
        # The pivot reached i directly or through a clique, and that entry has left room.
        self.neighbours[kept], self.length[i] = <int>pivot, kept + 1 - self.start[i]
        return rest

    cdef void join_twin(self, Py_ssize_t i) noexcept:
        cdef Py_ssize_t slot = <Py_ssize_t>(self.signature[i] % <uint64_t>self.size)
        cdef Py_ssize_t twin = self.signed_by[slot]
        if twin == i or self.kind[twin] != UNKNOWN or self.signature[twin] != self.signature[i]:
            self.signed_by[slot] = i
            return
        self.kind[i] = GONE
        self.weight[twin] += self.weight[i]
        self.next_twin[self.last_twin[twin]] = i
        self.last_twin[twin] = self.last_twin[i]
