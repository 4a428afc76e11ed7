# A binary min-heap of cells by cost, which grows as needed.

from libc.stdlib cimport realloc

cdef struct Entry:
    float cost
    int cell


cdef struct Heap:
    Entry *entries
    size_t size, capacity


cdef inline int push(Heap *heap, float cost, int cell) except -1 nogil:
    cdef Entry *grown
    if heap.size == heap.capacity:
        grown = <Entry *>realloc(heap.entries, (2 * heap.capacity + 1024) * sizeof(Entry))
        if grown == NULL:
            with gil:
                raise MemoryError
        heap.entries, heap.capacity = grown, 2 * heap.capacity + 1024
    cdef size_t i = heap.size
    heap.size += 1
    while i and heap.entries[(i - 1) // 2].cost > cost:
        heap.entries[i] = heap.entries[(i - 1) // 2]
        i = (i - 1) // 2
    heap.entries[i].cost, heap.entries[i].cell = cost, cell
    return 0


cdef inline Entry pop(Heap *heap) noexcept nogil:
    heap.size -= 1
    cdef Entry first = heap.entries[0], last = heap.entries[heap.size]
    cdef size_t i = 0, child = 1
    while child < heap.size:
        child += heap.entries[child + 1].cost < heap.entries[child].cost  # at worst this reads `last`
        if heap.entries[child].cost >= last.cost:
            break
        heap.entries[i] = heap.entries[child]
        i, child = child, 2 * child + 1
    heap.entries[i] = last
    return first
