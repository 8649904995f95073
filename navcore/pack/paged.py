"""A pack that is read through a cache of pages, and not mapped. It needs the paged library."""

import functools
import os
from itertools import accumulate
from typing import Any

from navcore.format import layout
from navcore.format.manifest import ColumnEntry, TableEntry
from navcore.pack import locating
from navcore.pack.blocks import PackBlocks, Verdict
from navcore.pack.checksums import SUM_BYTES, block_count
from navcore.pack.mapping import FileRanges
from navcore.pack.page_cache import PageCache, PagedTable
from navcore.pack.pages import locate_values
from navcore.pack.read import Pack, PackColumn
from navcore.pack.watch import FileWatch

CACHE_BYTES = 24 << 20


class _VerdictWatch(FileWatch):
    """A change to the file can do no harm, as every page that is read from it is checked."""

    def before(self) -> None:
        if self.verdict.cause:
            raise self.verdict.error()

    after = __enter__ = before


class PagedPack(Pack):
    """It answers as any pack does, but for the calls of its columns that give NumPy's arrays."""

    def _open(self, descriptor: int) -> None:
        verdict = Verdict(self.path)
        self.watch = _VerdictWatch(descriptor, verdict)
        self.size = self.watch.size
        join = functools.partial(FileRanges, os.fdopen(os.dup(descriptor), "rb", buffering=0))
        self.data = whole = join([(0, self.size)])
        self.values = locate_values(whole)
        manifest = self._read_manifest()
        self._hold(manifest, locating.locate_tables(join, whole, self.values, manifest))
        self.blocks = PackBlocks({}, {}, None, verdict)  # which so has nothing to check
        sizes = (SUM_BYTES * block_count(entry.bytes) for entry in manifest.tables.values())
        self._sums_from = dict(zip(manifest.tables, accumulate(sizes, initial=0), strict=False))
        self._sums = whole.part(*self.values.get(layout.CHECKSUMS_KEY, (0, 0)))
        self._cache = PageCache(CACHE_BYTES, verdict)
        self._tables: dict[str, PagedTable] = {}

    def _table(self, key: str) -> PagedTable:
        if key not in self._tables:
            entry = self.manifest.tables[key]
            data, start = self._places[key]
            sums = self._sums.part(self._sums_from[key], len(self._sums))
            self._tables[key] = PagedTable(
                key,
                entry,
                data.part(start, entry.bytes),
                sums if self.major > 2 else None,
                self._cache,
            )
        return self._tables[key]

    def _stored_column(self, key: str, entry: TableEntry, stored: ColumnEntry) -> PackColumn:
        table: Any = self._table(key)
        return PackColumn(table, 0, entry, stored, table)

    def kernel_column(self, table: str, name: str) -> tuple[PackColumn, int]:
        """A column that kernels will read, and where its table starts in its pages."""
        column = self.column(table, name)
        if isinstance(column.data, PagedTable):
            return column, layout.BLOCK_LEAD
        return super().kernel_column(table, name)
