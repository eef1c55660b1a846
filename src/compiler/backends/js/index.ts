/** Writes kernels as JavaScript. It takes them before they are lowered to the LIR, since it has every operation itself. */
import { Status } from '../../../abi/format.js';
import type { Parameter } from '../../../abi/types.js';
import { type Code, joined, lines, raw, tight } from '../../base/code.js';
import { Names } from '../../base/names.js';
import { FUNCTIONS } from '../../hir/builtins/index.js';
import { mayReplay } from '../../hir/effects.js';
import type { Entry, HostOperand, Kernel, MachineLoop } from '../../hir/kernel.js';
import type { Binder, Block, For, Program, Statement } from '../../hir/nodes.js';
import type { Column } from '../../hir/op.js';
import { instructionsIn } from '../../hir/walk.js';
import { Buffers } from './buffers.js';
import { capturedValue, kindsList } from './forms.js';
import { JsWriter, THROW } from './writer.js';

const KEYWORDS =
  'arguments await break case catch class const continue debugger default delete do else enum eval export extends ' +
  'false finally for function if implements import in instanceof interface let new null package private protected ' +
  'public return static super switch this throw true try typeof var void while with yield';
const OWN_NAMES = 'kit captures written size capacity globalThis Boolean undefined NaN Infinity';

const GLOBALS = [...FUNCTIONS.keys()].map((path) => path.replace('new ', '').split('.')[0]);
const RESERVED = [...new Set([...`${KEYWORDS} ${OWN_NAMES}`.split(' '), ...GLOBALS])];

/** What is the same for every kernel of one function. */
export interface Host {
  readonly columns: readonly Column[];
  /** Whether the user's file gives a global's name another meaning. */
  isShadowed(name: string): boolean;
}

/** A function that runs the set-up, which is the first `count` statements, and then `rest`. */
function factory(
  writer: JsWriter,
  root: Block,
  count: number,
  parameters: readonly Code[],
  host: Host,
  rest: () => Code,
): Code {
  const setup = writer.block(root, { buffers: new Buffers(writer.names, []), replay: THROW, writesRows: false }, count);
  const code = rest();
  const shadowed = [...writer.globals].filter((name) => host.isShadowed(name));
  const globals = shadowed.length > 0 ? lines`const { ${joined(shadowed.map(raw))} } = globalThis;` : raw('');
  return lines`(${joined(parameters)}) => {\n${globals}\n${setup}\n${code}\n}`;
}

const KIT_AND_CAPTURES = [raw('kit'), raw('captures')];

export function emitKernel(kernel: Kernel, machineLoops: ReadonlyMap<For, MachineLoop>, host: Host): Code {
  const { setup, entries, product } = kernel;
  const parameters = [kernel, ...entries].flatMap((each) => each.parameters);
  const names = new Names([...RESERVED, ...parameters.map(({ name }) => name as string)]);
  for (const parameter of parameters) names.pin(parameter);
  const root = [...setup, ...entries.map(({ name, body }): Statement => ({ kind: 'block', label: { name }, body }))];
  const writer = new JsWriter(root, names, machineLoops);
  const namesOf = (binders: readonly Binder[]): Code[] => binders.map((each) => writer.name(each));

  const write = ({ name, parameters, body, writesRows }: Entry): Code => {
    const buffers = new Buffers(names, writesRows ? host.columns.filter(({ root }) => root === 'result') : []);
    const code = buffers.around(writer.block(body, { buffers, replay: THROW, writesRows }));
    const whole = writesRows ? lines`let written = 0;\n${code}\nreturn written;` : code;
    return lines`${raw(product === 'object' ? `${name}: ` : '')}(${joined(namesOf(parameters))}) => {\n${whole}\n}`;
  };
  return factory(writer, root, setup.length, [...KIT_AND_CAPTURES, ...namesOf(kernel.parameters)], host, () => {
    const functions = joined(entries.map(write), ',\n');
    if (product === 'function') return lines`return ${functions};`;
    return product === 'list' ? lines`return [\n${functions}\n];` : lines`return {\n${functions}\n};`;
  });
}

/** Gives values of the program's set-up. */
export function emitUniforms(
  program: Program,
  uniforms: readonly HostOperand[],
  host: Host,
  parameters = KIT_AND_CAPTURES,
): Code {
  const writer = new JsWriter(program, new Names(RESERVED));
  return factory(writer, program, program.length - 1, parameters, host, () => {
    const buffers = new Buffers(writer.names, []);
    return lines`return [${joined(uniforms.map((operand) => writer.hostOperand(operand, buffers)))}];`;
  });
}

/** Checks the captured values that any of the programs reads, and that no set-up throws on them. */
export function emitAccepts(programs: readonly Program[], host: Host): Code {
  const tests = programs
    .flatMap(instructionsIn)
    .filter(({ op }) => op.name === 'captured')
    .map(({ op, site }) => tight`kit.isData(${capturedValue(op)}, ${kindsList(op.on as number)}, ${!site?.stateRead})`);
  const trials = programs
    .filter((program) => mayReplay(program.slice(0, -1)))
    .map((program) => tight`kit.succeeds(${emitUniforms(program, [], host, [])})`);
  const all = [...new Set([...tests, ...trials].map(({ text }) => text))].map(raw);
  return lines`(kit, captures) => ${all.length > 0 ? joined(all, ' && ') : true}`;
}

/** A loop of its own for each function keeps the call in it monomorphic. */
export function emitRowKernel(parameters: readonly Parameter[]): Code {
  const isFixed = parameters.every((parameter) => !parameter.optional && !parameter.rest);
  const columns = isFixed ? parameters.map((_, position) => raw(`column${position}`)) : [];
  const values = isFixed
    ? joined(columns.map((column) => tight`${column}[row]`))
    : raw('...args.map((column) => column[row])');
  return lines`(fn, args, status, count, store, fail) => {
    ${columns.length > 0 ? lines`const [${joined(columns)}] = args;` : raw('')}
    for (let row = 0; row < count; row++) {
      if (status[row] !== ${Status.Valid}) continue;
      let result;
      try {
        result = fn(${values});
      } catch (error) {
        fail(row, error);
        continue;
      }
      store(row, result);
    }
  }`;
}
