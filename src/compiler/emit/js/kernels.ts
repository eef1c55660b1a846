/** The kernels that every function may have. */
import { Status } from '../../../runtime/format.js';
import type { Parameter } from '../../../runtime/types.js';
import { mayReplay } from '../../ir/effects.js';
import type { Program } from '../../ir/nodes.js';
import { kindNames } from '../../ir/types.js';
import { instructionsIn } from '../../ir/walk.js';
import { type Code, joined, lines, raw, tight } from '../code.js';
import type { SimdModule } from '../simd/index.js';
import { uniformArguments } from '../simd/module.js';
import { FactoryWriter, type Target } from './factory.js';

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

/** `extras` are further parameters of the factory, which the program's operations name. */
export function emitLoop(program: Program, target: Target, extras: readonly string[] = []): Code {
  const factory = new FactoryWriter(program, target, extras);
  return factory.factory(['kit', 'captures', ...extras].join(', '), () => {
    const around = factory.surroundings();
    const body = factory.block(factory.rows.body, around);
    return lines`return (args, out, status, from, to) => {\n${factory.rowLoop(around, lines`${around.ranges()}\n${body}`)}\n};`;
  });
}

/** Checks the captured values that any of the programs reads, and that no set-up throws on them. */
export function emitAccepts(programs: readonly Program[], target: Target): Code {
  const tests = programs.flatMap((program) =>
    instructionsIn(program).flatMap((at) => {
      if (at.op.name !== 'captured') return [];
      const kinds = kindNames(at.op.on as number).map((kind) => tight`${kind}`);
      const value = at.op.js([], undefined as never, at);
      return tight`kit.isData(${value}, [${joined(kinds)}], ${!at.site?.stateRead})`.text;
    }),
  );
  const trials = programs
    .filter((program) => mayReplay(program.slice(0, -1)))
    .map((program) => tight`kit.succeeds(${new FactoryWriter(program, target).factory('', () => raw(''))})`.text);
  const all = [...new Set([...tests, ...trials])].map(raw);
  return lines`(kit, captures) => ${all.length > 0 ? joined(all, ' && ') : true}`;
}

export function emitSimdKernel(module: SimdModule, program: Program, target: Target): Code {
  const factory = new FactoryWriter(program, target);
  const uniforms = factory.factory('kit, captures', () => {
    const numbers = module.uniforms.flatMap((uniform) => uniformArguments(uniform, factory.writer.value(uniform)));
    return lines`return [${joined(numbers)}];`;
  });
  return lines`{\nwasm: ${module.wasm},\nusesStatus: ${module.usesStatus},\nuniforms: ${uniforms},\n}`;
}
