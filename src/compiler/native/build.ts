/** The native code of the modules of one compile. */
import { createRequire } from 'node:module';
import type { NativeCode } from '../../abi/format.js';
import { CBackend } from '../backends/c/index.js';
import type { Options } from '../base/options.js';
import { atFile, type Finding, finding } from '../diagnostics/finding.js';
import { INCLUDES, PRIMITIVES } from './sources.js';
import { findToolchain, Toolchain, ToolchainError } from './toolchain.js';

export interface NativeModule {
  /** Collects the kernels. */
  readonly backend: CBackend;
  /** Absent unless it has been linked. */
  code?: NativeCode;
}

export class NativeBuild {
  private readonly toolchain: Toolchain | ToolchainError | undefined;

  constructor(private readonly options: Options) {
    const { native, backend = 'auto' } = options;
    this.toolchain = native && (backend === 'auto' || backend === 'simd') ? findToolchain() : undefined;
  }

  /** Undefined if there will be no native code. */
  newModule(): NativeModule | undefined {
    return this.toolchain instanceof Toolchain ? { backend: new CBackend(this.toolchain.width) } : undefined;
  }

  /** Runs the C compiler for each of the modules. A failure is told once, at the file `entry`. */
  link(modules: readonly NativeModule[], entry: string): Finding[] {
    try {
      if (this.toolchain instanceof ToolchainError) throw this.toolchain;
      for (const module of modules) module.code = codeOf(module.backend, this.toolchain as Toolchain);
      return [];
    } catch (error) {
      if (!(error instanceof ToolchainError)) throw error;
      const isRequired = this.options.native === true;
      if (!isRequired && error.isMissing) return [];
      const message = `native code can't be built${isRequired ? '' : ', so the kernels do without'}: ${error.message}`;
      return [finding('native-unavailable', message, atFile(entry), { severity: isRequired ? 'error' : 'warning' })];
    }
  }
}

function codeOf({ units }: CBackend, toolchain: Toolchain): NativeCode {
  const headers: { include_dir: string } = createRequire(import.meta.url)('node-api-headers');
  const build = (source: string): string => toolchain.build(source, headers.include_dir).toString('base64');
  return {
    processor: toolchain.processor,
    kernels: [...units.values()].map((unit) => build(unit.source(INCLUDES))),
    primitives: { id: PRIMITIVES.id, library: build(PRIMITIVES.source) },
  };
}
