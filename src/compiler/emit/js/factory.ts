/** What all JavaScript kernels share: the set-up, the loop over rows, and the names that are theirs. */
import { Status } from '../../../runtime/format.js';
import type { Column } from '../../builtins/columns.js';
import { FUNCTIONS } from '../../builtins/index.js';
import { Names } from '../../ir/names.js';
import { type Block, type Program, type Rows, rowsOf, type Variable } from '../../ir/nodes.js';
import { type Code, joined, js, lines, raw } from '../code.js';
import { Buffers } from './buffers.js';
import { JsWriter, type Surroundings, THROW } from './writer.js';

const KEYWORDS =
  'arguments await break case catch class const continue debugger default delete do else enum eval export extends ' +
  'false finally for function if implements import in instanceof interface let new null package private protected ' +
  'public return static super switch this throw true try typeof var void while with yield';
const OWN_NAMES =
  'kit captures loop args out status from to written size capacity rows globalThis Boolean undefined NaN Infinity';

const GLOBALS = [...FUNCTIONS.keys()].map((path) => path.replace('new ', '').split('.')[0]);
const RESERVED = [...new Set([...`${KEYWORDS} ${OWN_NAMES}`.split(' '), ...GLOBALS])];

/** What is the same for every kernel of one function. */
export interface Target {
  readonly columns: readonly Column[];
  /** Whether WebAssembly may be emitted. */
  readonly wasm: boolean;
  readonly fastMath: boolean;
  /** Whether the user's file gives a global's name another meaning. */
  isShadowed(name: string): boolean;
}

export class FactoryWriter {
  readonly writer: JsWriter;
  readonly rows: Rows;
  readonly row: Code;

  /** The program's rows may have been filled with the pieces of a strategy, each in a block of its own. */
  constructor(
    protected readonly program: Program,
    protected readonly target: Target,
    reserved: readonly string[] = [],
    predeclared?: ReadonlySet<Variable>,
  ) {
    this.writer = new JsWriter(program, new Names([...RESERVED, ...reserved]), predeclared);
    this.rows = rowsOf(program);
    this.row = this.writer.name(this.rows.row);
  }

  /** A function of `kit` and `captures` that runs the set-up and then `rest`. */
  factory(parameters: string, rest: () => Code): Code {
    const { writer } = this;
    const setup = writer.block(this.program, { ...this.surroundings([]), replay: THROW }, this.program.length - 1);
    const code = rest();
    const shadowed = [...writer.globals, 'Math', 'Object'].filter((name) => this.target.isShadowed(name));
    const globals =
      shadowed.length > 0 ? lines`const { ${joined([...new Set(shadowed)].map(raw))} } = globalThis;` : raw('');
    return lines`(${raw(parameters)}) => {\n${globals}\n${setup}\n${code}\n}`;
  }

  /** For code in which each list has its own range. */
  surroundings(
    results = this.target.columns.filter((column) => column.root === 'result'),
  ): Surroundings & { ranges(): Code } {
    const buffers = new Buffers(this.writer.names, results);
    const starts = new Map<Column, Code>();
    const start = (column: Column): Code => {
      const list = this.target.columns.find((other) => other.isList && other.root === column.root) as Column;
      if (!starts.has(list)) starts.set(list, raw(this.writer.names.fresh(`${list.name}Start`)));
      return starts.get(list) as Code;
    };
    return {
      buffers,
      replay: lines`written |= status[${this.row}] = ${Status.Replay};\ncontinue rows;`,
      item: (column, index) => raw(js`${start(column)} + ${index}`.text),
      count: (column) => js`${buffers.of(column, 'ends')}[${this.row}] - ${start(column)}`,
      ranges: () =>
        joined(
          [...starts].map(([list, name]) => lines`const ${name} = ${buffers.of(list, 'starts')}[${this.row}];`),
          '\n',
        ),
    };
  }

  /** The first list argument, whose ranges are those of all in a group or frame. */
  firstList(): Column {
    return this.target.columns.find((column) => column.isList) as Column;
  }

  /** The body of a `Kernel`. It never throws: a row that would is marked to be replayed. */
  rowLoop({ buffers }: Surroundings, perRow: Code): Code {
    const { row } = this;
    const loop = lines`rows: for (let ${row} = from; ${row} < to; ${row}++) {
      if (status[${row}] !== ${Status.Valid}) continue;
      try {
        ${perRow}
      } catch {
        written |= status[${row}] = ${Status.Replay};
      }
    }`;
    return lines`let written = 0;\n${buffers.around(loop)}\nreturn written;`;
  }

  block(block: Block, around: Surroundings): Code {
    return this.writer.block(block, around);
  }
}
