"""Passes a map on to several readers, each of which is sent only what it lacks."""

import weakref

from actors.pool.messages import MapUpdate
from planner.mapping.grid import Changes, Grid
from planner.settings import Settings


class Mirror:
    def __init__(self) -> None:
        self._map: tuple[Settings, Grid] | None = None
        self._readers: weakref.WeakKeyDictionary[object, Changes] = weakref.WeakKeyDictionary()

    @property
    def has_map(self) -> bool:
        return self._map is not None

    def show(self, settings: Settings, grid: Grid) -> None:
        """This very grid, not a copy."""
        if self._map is None or self._map[0] is not settings or self._map[1] is not grid:
            self._map = settings, grid
            self._readers.clear()

    def apply(self, update: MapUpdate) -> None:
        if update.settings is not None:
            self.show(update.settings, Grid.from_patch(update.patch))
        else:
            assert self._map is not None
            self._map[1].apply(update.patch)

    def update_for(self, reader: object) -> MapUpdate:
        assert self._map is not None
        settings, grid = self._map
        if is_new := reader not in self._readers:
            self._readers[reader] = grid.watch()
        return MapUpdate(settings if is_new else None, grid.patch(self._readers[reader]))
