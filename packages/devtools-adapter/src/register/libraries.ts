// This file finds the app's frameworks, servers, queues and containers as their packages load. Nothing here
// replaces a class or changes the identity of an export.
import { createRequire } from 'node:module'
import { frames } from '../reflection/frames'
import type { ModuleHook } from '../util/module-watcher'
import { patchMethod } from '../util/patch'
import type { AutoAdapter } from './auto-adapter'
import { DRIVERS } from './packages'

type Method = (this: object, ...args: unknown[]) => unknown
type Class = { prototype: Record<string, Method> }

export interface Library extends ModuleHook {
  watch(exports: never, auto: AutoAdapter): void
}

const MAX_CONTAINERS = 10

/** Returns the files of the present call, innermost first, with forward slashes. The preload's are left out. */
function callers(): string[] {
  const files = frames().map((frame) => frame.getFileName()?.replaceAll('\\', '/') ?? '')
  const preload = files[0]?.replace('kickscope-register-watcher.cjs', 'register.cjs')
  return files.filter((file) => file && file !== files[0] && file !== preload && !file.startsWith('node:'))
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

/** Reports each instance when its constructor assigns a field, unless one of the packages in `owners` made it. */
function onConstruct(
  { prototype }: Class,
  field: string,
  owners: RegExp,
  auto: AutoAdapter,
  report = auto.onInstance,
): void {
  Object.defineProperty(prototype, field, {
    configurable: true,
    set(this: object, value: unknown) {
      Object.defineProperty(this, field, { value, writable: true, enumerable: true, configurable: true })
      auto.safely(() => {
        const isOwned = callers()
          .slice(0, 4)
          .some((file) => owners.test(file))
        if (!isOwned) report(this)
      })
    },
  })
}

const watchNest = ({ NestApplication }: { NestApplication: Class }, { onApp }: AutoAdapter): void =>
  before(NestApplication, 'init', onApp)

/** NestJS 12 is an ES module, which can be found only when its platform creates the underlying app. */
export function onPlatform(app: object, auto: AutoAdapter): void {
  auto.safely(() => {
    const platform = callers()
      .slice(0, 5)
      .find((file) => file.includes('/@nestjs/platform-'))
    if (platform) {
      const load = createRequire(platform)
      watchNest(load('@nestjs/core') as never, auto)
      auto.watchNestLogger(load('@nestjs/common'))
      watchNestBoot(load('@nestjs/core/injector/instance-loader.js') as never, auto)
    } else if ('addHook' in app) auto.onApp(app)
  })
}

const containers = new WeakSet<object>()
let containerCount = 0

/** Libraries create containers too, as Medusa does for each module. Only the very first of those can be the app's. */
function onContainer(container: object, mayBeOfLibrary: boolean, auto: AutoAdapter): void {
  if (containerCount >= MAX_CONTAINERS || containers.has(container)) return
  containers.add(container)
  auto.safely(() => {
    if (callers()[0]?.includes('/node_modules/') && !(mayBeOfLibrary && containerCount === 0)) return
    containerCount++
    auto.onInstance(container)
  })
}

const BY_NEST = /\/@nestjs\//

/** NestJS runs each handler of a message through this prototype. */
let nestConsumer: object | undefined

/** NestJS catches an error at its start, logs it and exits. An app without an HTTP adapter is seen only here. */
function watchNestBoot(
  { InstanceLoader: { prototype } }: { InstanceLoader: Class },
  auto: AutoAdapter,
): void {
  if (watched.has(prototype)) return
  watched.add(prototype)
  patchMethod(
    prototype,
    'createInstancesOfDependencies',
    (original) =>
      function (this: { container?: { getHttpAdapterRef?(): unknown } }, ...args) {
        const result = original.apply(this, args) as Promise<unknown>
        const { container } = this
        result.then(
          () =>
            auto.safely(() => {
              if (container && nestConsumer && !container.getHttpAdapterRef?.())
                auto.onStandaloneNest(container, nestConsumer)
            }),
          (error: unknown) =>
            process.prependOnceListener('exit', (code) => code !== 0 && auto.onCrash(error, container)),
        )
        return result
      },
  )
}

export const LIBRARIES: Library[] = [
  ...DRIVERS.map((name): Library => ({
    package: name,
    majors: [0, Infinity],
    file: /\.c?js$/,
    watch: (_exports, auto) => auto.onDriver(),
  })),
  { package: '@nestjs/core', majors: [9, 11], file: /^injector\/instance-loader\.js$/, watch: watchNestBoot },
  {
    package: '@nestjs/core',
    majors: [9, 11],
    file: /^interceptors\/interceptors-consumer\.js$/,
    watch: ({ InterceptorsConsumer }: Record<string, Class>) =>
      (nestConsumer = InterceptorsConsumer?.prototype),
  },
  { package: '@nestjs/core', majors: [9, 11], file: /^nest-application\.js$/, watch: watchNest },
  {
    package: 'express',
    majors: [4, 5],
    file: /^lib\/application\.js$/,
    watch: (prototype: Class['prototype'], auto) =>
      before({ prototype }, 'init', (app) => onPlatform(app, auto)),
  },
  {
    package: 'koa',
    majors: [2, 3],
    file: /^lib\/application\.js$/,
    watch: (type: Class, { onApp }) => before(type, 'callback', onApp),
  },
  {
    package: '@hapi/hapi',
    majors: [21, 21],
    file: /^lib\/core\.js$/,
    watch: (type: Class, { onApp }) =>
      before(type, '_start', (core) => onApp((core as { root: object }).root)),
  },
  {
    package: 'ws',
    majors: [8, 8],
    file: /^lib\/websocket-server\.js$/,
    watch: (type: Class, auto) => onConstruct(type, 'options', /\/(engine\.io|@nestjs)\//, auto),
  },
  {
    package: 'socket.io',
    majors: [4, 4],
    file: /^dist\/index\.js$/,
    watch: ({ Server }: { Server: Class }, auto) => onConstruct(Server, '_nsps', BY_NEST, auto),
  },
  {
    package: 'bullmq',
    majors: [5, 6],
    file: /^dist\/cjs\/classes\/(queue|worker)\.js$/,
    watch: ({ Queue, Worker }: Record<string, Class>, auto) =>
      onConstruct((Queue ?? Worker)!, 'name', BY_NEST, auto, auto.onQueue),
  },
  {
    package: 'bull',
    majors: [4, 4],
    file: /^lib\/queue\.js$/,
    watch: (type: Class, auto) => onConstruct(type, 'name', BY_NEST, auto, auto.onQueue),
  },
  {
    package: 'awilix',
    majors: [14, 14],
    file: /^lib\/container\.js$/,
    watch: (exports: Record<string, (...args: unknown[]) => object>, auto) =>
      patchMethod(exports, 'createContainer', (original) => (...args) => {
        const container = original(...args)
        onContainer(container, true, auto)
        return container
      }),
  },
  {
    package: 'inversify',
    majors: [6, 8],
    file: /^lib\/(cjs\/)?(index|inversify)\.js$/,
    watch: ({ Container }: { Container: Class }, auto) =>
      before(Container, 'bind', (container) => onContainer(container, false, auto)),
  },
  {
    package: 'tsyringe',
    majors: [4, 4],
    file: /^dist\/cjs\/index\.js$/,
    watch: ({ container }: { container: object }, { onInstance }) => onInstance(container),
  },
  {
    package: 'typedi',
    majors: [0, 0],
    file: /^cjs\/index\.js$/,
    watch: ({ Container }: { Container: object }, { onInstance }) => onInstance(Container),
  },
]
