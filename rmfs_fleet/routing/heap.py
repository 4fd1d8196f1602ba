"""A binary min-heap of integers in a given array. Numba's heapq would allocate."""

from rmfs_fleet.compiled import Array, inlined


@inlined
def push(heap: Array, size: int, item: int) -> None:
    """Add an item to a heap that holds `size`."""
    place = size
    while place > 0 and heap[(place - 1) >> 1] > item:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = item


@inlined
def pop(heap: Array, size: int) -> int:
    """Take the least item from a heap that holds `size`."""
    least: int = heap[0]
    size -= 1
    item = heap[size]
    place, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]
        if heap[child] >= item:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = item
    return least
