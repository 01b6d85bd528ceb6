// These functions run inside the app, and stand in for those of `fs.promises` that open a file. Each `FileHandle` is
// an `EventEmitter`, and V8 slows that constructor down for the app's requests once it has seen a fifth class.
import fs, { type WriteFileOptions } from 'node:fs'

type Callback<T> = (error: Error | null, result?: T) => void

const toPromise = <T = void>(call: (done: Callback<T>) => void): Promise<T> =>
  new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result as T))))

export const readFile = (file: string): Promise<Buffer> => toPromise((done) => fs.readFile(file, done))

export const writeFile = (file: string, data: string | Buffer, options: WriteFileOptions): Promise<void> =>
  toPromise((done) => fs.writeFile(file, data, options, done))

/** Reads the first bytes of a file, which are fewer than `length` if the file is shorter. */
export async function readStart(file: string, length: number): Promise<Buffer> {
  const fd = await toPromise<number>((done) => fs.open(file, 'r', done))
  try {
    const buffer = Buffer.alloc(length)
    // Yarn's Plug'n'Play replaces `read` with one that reads nothing unless it is given a length.
    return buffer.subarray(0, await toPromise<number>((done) => fs.read(fd, buffer, 0, length, 0, done)))
  } finally {
    await toPromise((done) => fs.close(fd, done))
  }
}
