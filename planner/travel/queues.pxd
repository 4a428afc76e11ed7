# Cells by cost, for Dijkstra's algorithm: a binary heap, and Dial's buckets. Both grow as needed.

from libc.stdlib cimport realloc

cdef struct Entry:
    int cost  # in a bucket, the index of the next entry
    int cell


cdef struct Heap:
    Entry *entries
    size_t size, capacity


cdef struct Buckets:
    # Each is a linked list. Index 0 ends one, so that zeroed heads are empty.
    int *heads
    Entry *entries
    size_t used, capacity, waiting
    int spare  # the list of entries that were taken


cdef inline int grow(Entry **entries, size_t *capacity) except -1 nogil:
    cdef Entry *grown = <Entry *>realloc(entries[0], (2 * capacity[0] + 1024) * sizeof(Entry))
    if grown == NULL:
        with gil:
            raise MemoryError
    entries[0], capacity[0] = grown, 2 * capacity[0] + 1024
    return 0


cdef inline int put(Buckets *buckets, int bucket, int cell) except -1 nogil:
    cdef int entry = buckets.spare
    if entry:
        buckets.spare = buckets.entries[entry].cost
    else:
        if buckets.used + 1 >= buckets.capacity:
            grow(&buckets.entries, &buckets.capacity)
        entry = buckets.used = buckets.used + 1
    buckets.entries[entry] = Entry(buckets.heads[bucket], cell)
    buckets.heads[bucket] = entry
    buckets.waiting += 1
    return 0


cdef inline int take(Buckets *buckets, int bucket) noexcept nogil:
    """A cell from a bucket that is not empty."""
    cdef int entry = buckets.heads[bucket]
    buckets.heads[bucket] = buckets.entries[entry].cost
    buckets.entries[entry].cost, buckets.spare = buckets.spare, entry
    buckets.waiting -= 1
    return buckets.entries[entry].cell


cdef inline int push(Heap *heap, int cost, int cell) except -1 nogil:
    if heap.size == heap.capacity:
        grow(&heap.entries, &heap.capacity)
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
