import { subscribe } from 'node:diagnostics_channel'
import Module, { createRequire } from 'node:module'
import { frames } from '../reflection/frames'
import { patchMethod } from '../util/patch'
import type { AutoAdapter } from './auto-adapter'

// Nothing here replaces a class or an export's identity. Each copy of a library is met as it loads, and an
// `import` of CommonJS goes the same way.

type Method = (this: object, ...args: unknown[]) => unknown
type Class = { prototype: Record<string, Method> }
type Watch = (exports: never, automatic: AutoAdapter) => void

const MAX_CONTAINERS = 10

/** The files of the present call, innermost first, with forward slashes. */
function callers(): string[] {
  const files = frames().map((frame) => frame.getFileName()?.replaceAll('\\', '/') ?? '')
  return files.filter((file) => file && file !== files[0] && !file.startsWith('node:'))
}

const watched = new WeakSet<object>()

function before({ prototype }: Class, name: string, run: (self: object) => void): void {
  if (watched.has(prototype)) return
  watched.add(prototype)
  patchMethod(
    prototype,
    name,
    (original) =>
      function (this: object, ...args) {
        run(this)
        return original.apply(this, args)
      },
  )
}

/** Sees each instance when its constructor assigns a field. Those that the packages in `owners` make are theirs. */
function onConstruct({ prototype }: Class, field: string, owners: RegExp, automatic: AutoAdapter): void {
  Object.defineProperty(prototype, field, {
    configurable: true,
    set(this: object, value: unknown) {
      Object.defineProperty(this, field, { value, writable: true, enumerable: true, configurable: true })
      automatic.safely(
        () =>
          void (
            callers()
              .slice(0, 4)
              .some((file) => owners.test(file)) || automatic.onInstance(this)
          ),
      )
    },
  })
}

const watchNest: Watch = ({ NestApplication }: { NestApplication: Class }, { onApp }) =>
  before(NestApplication, 'init', onApp)

/** NestJS 12 is an ES module, which is met only when its platform makes the app below it. */
function onPlatform(app: object, automatic: AutoAdapter): void {
  automatic.safely(() => {
    const platform = callers()
      .slice(0, 5)
      .find((file) => file.includes('/@nestjs/platform-'))
    if (platform) watchNest(createRequire(platform)('@nestjs/core') as never, automatic)
    else if ('addHook' in app) automatic.onApp(app)
  })
}

const containers = new WeakSet<object>()
let containerCount = 0

/** Of those that libraries make, as Medusa does for each module, only the very first can be the app's. */
function onContainer(container: object, mayBeOfLibrary: boolean, automatic: AutoAdapter): void {
  if (containerCount >= MAX_CONTAINERS || containers.has(container)) return
  containers.add(container)
  automatic.safely(() => {
    if (callers()[0]?.includes('/node_modules/') && !(mayBeOfLibrary && containerCount === 0)) return
    containerCount++
    automatic.onInstance(container)
  })
}

const BY_NEST = /\/@nestjs\//

/** By the end of a file's path below `node_modules`. A package may be installed under an alias, such as `koa2`. */
const LIBRARIES: [file: RegExp, Watch][] = [
  [/^@nestjs\/core\/nest-application\.js$/, watchNest],
  [
    /^express\d*\/lib\/application\.js$/,
    (prototype: Class['prototype'], automatic) =>
      before({ prototype }, 'init', (app) => onPlatform(app, automatic)),
  ],
  [/^koa\d*\/lib\/application\.js$/, (type: Class, { onApp }) => before(type, 'callback', onApp)],
  [
    /^ws\/lib\/websocket-server\.js$/,
    (type: Class, automatic) => onConstruct(type, 'options', /\/(engine\.io|@nestjs)\//, automatic),
  ],
  [
    /^socket\.io\/dist\/index\.js$/,
    ({ Server }: { Server: Class }, automatic) => onConstruct(Server, '_nsps', BY_NEST, automatic),
  ],
  [
    /^bullmq\d*\/dist\/cjs\/classes\/(queue|worker)\.js$/,
    ({ Queue, Worker }: Record<string, Class>, automatic) =>
      onConstruct((Queue ?? Worker)!, 'name', BY_NEST, automatic),
  ],
  [/^bull\/lib\/queue\.js$/, (type: Class, automatic) => onConstruct(type, 'name', BY_NEST, automatic)],
  [
    /^awilix\/lib\/container\.js$/,
    (exports: Record<string, (...args: unknown[]) => object>, automatic) =>
      patchMethod(exports, 'createContainer', (original) => (...args) => {
        const container = original(...args)
        onContainer(container, true, automatic)
        return container
      }),
  ],
  [
    /^inversify\d*\/lib\/(cjs\/)?(index|inversify)\.js$/,
    ({ Container }: { Container: Class }, automatic) =>
      before(Container, 'bind', (container) => onContainer(container, false, automatic)),
  ],
  [
    /^tsyringe\/dist\/cjs\/index\.js$/,
    ({ container }: { container: object }, { onInstance }) => onInstance(container),
  ],
  [
    /^typedi\/cjs\/index\.js$/,
    ({ Container }: { Container: object }, { onInstance }) => onInstance(Container),
  ],
]

export function watchLibraries(automatic: AutoAdapter): void {
  subscribe('fastify.initialization', (message) =>
    onPlatform((message as { fastify: object }).fastify, automatic),
  )
  patchMethod(
    Module.prototype as unknown as { exports: never; load(filename: string): void },
    'load',
    (load) =>
      function (this: { exports: never }, filename) {
        load.call(this, filename)
        const path = filename.slice(filename.lastIndexOf('node_modules') + 13).replaceAll('\\', '/')
        const watch = LIBRARIES.find(([file]) => file.test(path))?.[1]
        if (watch) automatic.safely(() => watch(this.exports, automatic))
      },
  )
}
