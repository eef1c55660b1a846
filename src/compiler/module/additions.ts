/** What udfc adds to one of the user's files, as JavaScript. */
import { ts } from 'ts-morph';
import { COMPILED_KEY, type CompiledUdf, FORMAT_VERSION } from '../../abi/format.js';
import type { CompiledFunction } from '../codegen/outcome.js';
import type { Handle } from '../frontend/signature/exports.js';
import type { FunctionCode } from '../frontend/signature/trace.js';
import type { NativeModule } from '../native/build.js';
import { COMPILED_MARK } from './mark.js';

/** A `CompiledUdf` whose functions are still text. */
export interface Attachment {
  readonly data: Omit<CompiledUdf, 'format' | 'row' | 'kernels' | 'native' | 'suspects'>;
  readonly suspectsCode?: string;
  readonly rowCode?: string;
  readonly kernels?: CompiledFunction['kernels'];
}

/** `callee(<the node>, ...rest)` */
export interface Wrapper {
  readonly callee: string;
  readonly rest: readonly string[];
}

/**
 * A factory may run before the end of its module is reached, so all that a closure needs is in function declarations
 * and `var`s, which are hoisted.
 */
export class Additions {
  /** Innermost first. */
  readonly wrappers = new Map<ts.Node, Wrapper[]>();
  /** Calls to make first in a block. */
  readonly openings = new Map<ts.Node, string[]>();
  readonly givenNames = new Map<ts.Node, string>();
  readonly imports: { readonly specifier: string; readonly name: string; readonly local: string }[] = [];
  private readonly statements: string[] = [];
  private readonly taken = new Set<string>();
  private readonly prefix: string;
  private readonly attach: string;
  private copy: string | undefined;
  /** The function that gives the native code, once a kernel needs it. */
  private nativeName: string | undefined;

  constructor(
    file: ts.SourceFile,
    readonly native?: NativeModule,
  ) {
    let prefix = 'udfc$';
    while (file.text.includes(prefix)) prefix += '$';
    this.prefix = prefix;
    this.attach = this.freshName('attach');
  }

  get needsNative(): boolean {
    return this.nativeName !== undefined;
  }

  importName(specifier: string, name: string): string {
    const existing = this.imports.find((each) => each.specifier === specifier && each.name === name);
    const local = existing?.local ?? this.freshName(name);
    if (!existing) this.imports.push({ specifier, name, local });
    return local;
  }

  attachToExport(handle: Handle, attachment: Attachment): void {
    const wrapper = this.define(attachment);
    if (handle.kind === 'expression') this.wrap(handle.expression, wrapper);
    else this.statements.push(`${callText(wrapper, this.nameOf(handle))};`);
  }

  /** Attaches anew each time that the function is created, or the expression evaluated. */
  attachInPlace(node: FunctionCode | ts.Expression, attachment: Attachment): void {
    const wrapper = this.define(attachment);
    if (!ts.isFunctionDeclaration(node)) this.wrap(node, wrapper);
    else if (ts.isSourceFile(node.parent)) this.statements.push(`${callText(wrapper, this.declaredName(node))};`);
    else append(this.openings, node.parent, callText(wrapper, this.declaredName(node)));
  }

  /** Makes `expression` give a function of its own, so that what is attached to it reaches no other holder. */
  makeDistinct(expression: ts.Expression): void {
    if (this.copy === undefined) {
      this.copy = this.freshName('copy');
      this.statements.push(`function ${this.copy}(fn) {
  return typeof fn === 'function' ? globalThis.Object.assign(fn.bind(void 0), fn) : fn;
}`);
    }
    this.wrap(expression, { callee: this.copy, rest: [] });
  }

  /** The text to end the module with. */
  print(link: (specifier: string) => string): string {
    if (this.statements.length === 0) return '';
    const imports = this.imports.map(({ specifier, name, local }) => {
      const imported = /^[\w$]+$/.test(name) && !/^\d/.test(name) ? name : JSON.stringify(name);
      return `import { ${imported} as ${local} } from ${JSON.stringify(link(specifier))};`;
    });
    const attach = `function ${this.attach}(fn, udf, captures, suspects) {
  const value = { ...udf, ...(captures && { kernels: { ...udf.kernels, captures } }), ...(suspects && { suspects }) };
  const key = globalThis.Symbol.for(${JSON.stringify(COMPILED_KEY)});
  if (typeof fn === 'function') globalThis.Reflect.defineProperty(fn, key, { value, configurable: true });
  return fn;
}`;
    const native = this.nativeName ? [this.once(this.nativeName, JSON.stringify(this.native?.code) ?? 'void 0')] : [];
    return ['', COMPILED_MARK, ...imports, attach, ...this.statements, ...native, ''].join('\n');
  }

  private define({ data, rowCode, kernels, suspectsCode }: Attachment): Wrapper {
    const describe = this.freshName(`${data.name}$udf`);
    if (kernels && this.native) this.nativeName ??= this.freshName('native');
    const members = [
      ...Object.entries({ format: FORMAT_VERSION, ...data }).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
      ...(rowCode === undefined ? [] : [`row: ${rowCode}`]),
      ...(kernels ? [`kernels: ${kernels.code}`] : []),
      ...(kernels && this.native ? [`native: ${this.nativeName}()`] : []),
    ];
    this.statements.push(this.once(describe, `{\n    ${members.join(',\n    ')},\n  }`));
    const readers = suspectsCode ? [kernels?.capturesCode ?? 'null', suspectsCode] : (kernels?.capturesCode ?? []);
    return { callee: this.attach, rest: [`${describe}()`, readers].flat() };
  }

  /** Declares a function that evaluates `expression` when it is first called. */
  private once(name: string, expression: string): string {
    const cache = `${name}$once`;
    return `\nvar ${cache};\nfunction ${name}() {\n  return (${cache} ??= ${expression});\n}`;
  }

  private wrap(node: ts.Node, wrapper: Wrapper): void {
    append(this.wrappers, node, wrapper);
  }

  private nameOf(handle: Exclude<Handle, { kind: 'expression' }>): string {
    if (handle.kind === 'import') return this.importName(handle.specifier, handle.name);
    return handle.kind === 'local' ? handle.name : this.declaredName(handle.declaration);
  }

  private declaredName(declaration: ts.FunctionDeclaration): string {
    if (declaration.name) return declaration.name.text;
    const given = this.givenNames.get(declaration);
    if (given) return given;
    const name = this.freshName('function');
    this.givenNames.set(declaration, name);
    // Only a default export can be declared with no name, and the language calls it this.
    this.statements.push(`globalThis.Object.defineProperty(${name}, 'name', { value: 'default' });`);
    return name;
  }

  private freshName(hint: string): string {
    const base = this.prefix + hint.replace(/[^\w$]/g, '_');
    let name = base;
    for (let count = 2; this.taken.has(name); count++) name = `${base}${count}`;
    this.taken.add(name);
    return name;
  }
}

function callText({ callee, rest }: Wrapper, subject: string): string {
  return `${callee}(${[subject, ...rest].join(', ')})`;
}

function append<T>(lists: Map<ts.Node, T[]>, node: ts.Node, item: T): void {
  lists.set(node, [...(lists.get(node) ?? []), item]);
}
