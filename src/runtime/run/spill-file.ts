/** A run's one temporary file. It loses its name as soon as it is open, so no ending of the process can leave it behind. */

/** Any thread may read and append with this. */
export interface FileHandle {
  readonly fd: number;
  readonly folder: string;
  /** The file's length, in shared memory. */
  readonly end: BigInt64Array;
}

/** Looked up at run time, so that browser bundles never meet it. */
const fileSystem = (): typeof import('node:fs') => globalThis.process?.getBuiltinModule?.('node:fs');

export const hasFiles = (): boolean => fileSystem() !== undefined;

/** A query that is dropped before its end never closes its file. */
const abandoned = new FinalizationRegistry((fd: number) => fileSystem().closeSync(fd));

export class SpillFile {
  private handle: FileHandle | undefined;

  /** Creates the file, the first time. */
  open(): FileHandle {
    if (this.handle) return this.handle;
    if (!hasFiles())
      throw new Error('The query needs more than its memory limit, and temporary files need Node 20.16 or later');
    const folder = process.getBuiltinModule('node:os').tmpdir();
    const path = `${folder}/udfc-spill-${crypto.randomUUID()}`;
    const fd = explained(folder, () => fileSystem().openSync(path, 'wx+', 0o600));
    this.handle = { fd, folder, end: new BigInt64Array(new SharedArrayBuffer(8)) };
    abandoned.register(this, fd, this);
    fileSystem().unlinkSync(path);
    return this.handle;
  }

  /** No thread may be using it, since its descriptor will go to another file. */
  close(): void {
    abandoned.unregister(this);
    if (this.handle) fileSystem().closeSync(this.handle.fd);
    this.handle = undefined;
  }
}

/** Gives the position that the bytes went to. */
export function append({ fd, folder, end }: FileHandle, bytes: Uint8Array): number {
  const position = Number(Atomics.add(end, 0, BigInt(bytes.length)));
  for (let done = 0; done < bytes.length; )
    done += explained(folder, () => fileSystem().writeSync(fd, bytes, done, bytes.length - done, position + done));
  return position;
}

export function readInto({ fd, folder }: FileHandle, position: number, bytes: Uint8Array): Uint8Array {
  for (let done = 0; done < bytes.length; ) {
    const count = explained(folder, () => fileSystem().readSync(fd, bytes, done, bytes.length - done, position + done));
    if (count === 0) throw new Error(`The temporary file in ${folder} was cut short`);
    done += count;
  }
  return bytes;
}

const FULL = ['ENOSPC', 'EDQUOT', 'EFBIG'];

function explained<T>(folder: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const problem = FULL.includes(code) ? 'there is no room left' : message;
    const remedy = 'Set TMPDIR to another folder, or raise the memory limit';
    throw new Error(`Could not use a temporary file in ${folder}: ${problem}. ${remedy}`, { cause });
  }
}
