"""Number the names in a text, given as spans: a hash table that needs no string for a look-up."""

cimport cython
from libc.stdint cimport uint32_t
from libc.stdlib cimport calloc, free

from pwlapprox.inputs.files.scanning cimport character, characters


@cython.final
cdef class SpanIndex:
    """Open addressing, at most half full. Names are numbered as they are added."""

    def __cinit__(self, str text):
        self.text, self.characters = text, characters(text)
        self.seed = hash("seed") & 0xFFFFFFFF  # Differs from one process to the next.
        self.resize(64)

    def __dealloc__(self):
        free(self.slots)

    cdef Py_ssize_t find(self, Py_ssize_t start, Py_ssize_t end) noexcept:
        """−1 if the name is new."""
        cdef Slot *slot = self.slot(start, end, self.hash(start, end))
        return slot.index if slot.end else -1

    cdef Py_ssize_t add(self, Py_ssize_t start, Py_ssize_t end) except -1:
        cdef uint32_t hash = self.hash(start, end)
        if 2 * self.count >= self.capacity:
            self.resize(2 * self.capacity)
        self.slot(start, end, hash)[0] = Slot(start, end, hash, self.count)
        self.count += 1
        return self.count - 1

    cdef Slot *slot(self, Py_ssize_t start, Py_ssize_t end, uint32_t hash) noexcept:
        """The name's slot, or the empty one where it belongs."""
        cdef Py_ssize_t k, place = hash & (self.capacity - 1)
        cdef const Characters *text = &self.characters
        cdef Slot *slot = &self.slots[place]
        while slot.end:
            if slot.hash == hash and slot.end - slot.start == end - start:
                for k in range(end - start):
                    if character(text, start + k) != character(text, slot.start + k):
                        break
                else:
                    break
            place = (place + 1) & (self.capacity - 1)
            slot = &self.slots[place]
        return slot

    cdef uint32_t hash(self, Py_ssize_t start, Py_ssize_t end) noexcept:
        """FNV-1a, with the high bits folded into the low ones that choose the slot."""
        cdef uint32_t hash = self.seed
        cdef Py_ssize_t at
        for at in range(start, end):
            hash = (hash ^ <uint32_t>character(&self.characters, at)) * 16777619U
        return hash ^ (hash >> 15)

    cdef resize(self, Py_ssize_t capacity):
        cdef Slot *old = self.slots
        cdef Slot *slots = <Slot *>calloc(capacity, sizeof(Slot))
        cdef Py_ssize_t k, old_capacity = self.capacity
        if slots == NULL:
            raise MemoryError
        self.slots, self.capacity = slots, capacity
        for k in range(old_capacity):
            if old[k].end:
                self.slot(old[k].start, old[k].end, old[k].hash)[0] = old[k]
        free(old)
