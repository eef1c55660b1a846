import { type Code, joined, js, lines, raw, tight } from '../../base/code.js';
import type { Names } from '../../base/names.js';
import type { Part } from '../../hir/kernel.js';
import type { Column } from '../../hir/op.js';

/** The typed arrays that one generated function reads and writes, each fetched once per call. */
export class Buffers {
  private readonly used: { column: Column; part: Part; name: Code }[] = [];

  constructor(
    private readonly names: Names,
    /** The columns that the function may write. */
    private readonly results: readonly Column[],
  ) {}

  of(column: Column, part: Part): Code {
    let buffer = this.used.find((other) => other.column === column && other.part === part);
    if (!buffer) {
      const suffix = part[0].toUpperCase() + part.slice(1);
      buffer = { column, part, name: raw(this.names.fresh(`${column.name}${suffix}`)) };
      this.used.push(buffer);
    }
    return buffer.name;
  }

  append(): Code {
    return js`size < capacity ? size++ : (${this.lending(raw('out.grow()'))}, size++)`;
  }

  /** An expression that runs `code`, which may append to a list result or move its items. */
  lending(code: Code): Code {
    const items = this.results.filter(isMovable);
    if (items.length === 0) return code;
    const reloads = items.flatMap((column) =>
      partsOf(column).map((part) => tight`${this.of(column, part)} = ${pathOf(column, part)}`),
    );
    return joined([raw('out.size = size'), code, raw('size = out.size'), raw('capacity = out.capacity'), ...reloads]);
  }

  /** Wraps the function's code, once that is written, in what fetches and puts back. */
  around(code: Code): Code {
    const declarations = this.used.map(({ column, part, name }) =>
      isMovable(column)
        ? lines`let ${name} = ${pathOf(column, part)};`
        : lines`const ${name} = ${pathOf(column, part)};`,
    );
    if (!this.results.some(isMovable)) return lines`${declarations}\n${code}`;
    return lines`${declarations}\nlet { size, capacity } = out;\n${code}\nout.size = size;`;
  }
}

const isMovable = (column: Column): boolean => column.root === 'result' && column.inItems;

const partsOf = (column: Column): Part[] => (column.layout ? ['values', 'nulls'] : ['nulls']);

function pathOf({ root, inItems, field }: Column, part: Part): Code {
  const cells = root === 'result' ? raw('out') : tight`args[${root}]`;
  return joined(
    [cells, ...(inItems ? [raw('items')] : []), ...(field === undefined ? [] : [tight`fields[${field}]`]), raw(part)],
    '.',
  );
}
