// This module reads a build's type declarations into a map of the form `{ path: [type, …] }`.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

const ENTRIES = { kickscope: 'index', 'kickscope/kit': 'kit', 'kickscope/vite': 'vite' }

export function readDeclared(checkout) {
  const files = Object.values(ENTRIES).map((name) => join(checkout, 'dist', `${name}.d.mts`))
  const program = ts.createProgram(files, {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: ['node'],
    typeRoots: [join(checkout, 'node_modules', '@types')],
  })
  const checker = program.getTypeChecker()
  const found = {}
  const names = new Map()
  function note(path, text) {
    found[path] = [...new Set([...(found[path] ?? []), text])].sort()
  }
  const isOurs = (symbol) =>
    symbol?.declarations?.some((node) => node.getSourceFile().fileName.includes('/dist/')) ?? false

  /** Tells the members of a union apart, as `type` does for stream frames. */
  function tagOf(type) {
    const tag = ['type', 'merged'].map((name) => type.getProperty(name)).find(Boolean)
    return tag ? `<${checker.typeToString(checker.getTypeOfSymbol(tag))}>` : ''
  }

  function walk(path, type, above) {
    // An exported type has paths of its own.
    if (above.length > 0 && names.has(type)) return note(path, names.get(type))
    if (above.includes(type)) return note(path, 'recursive')
    // Only its alias could be printed, and an alias that is not exported may be renamed.
    if (type.flags & ts.TypeFlags.Conditional) return note(path, 'a conditional type')
    const next = [...above, type]
    if (type.isUnion()) {
      const objects = type.types.filter(({ flags }) => flags & ts.TypeFlags.StructuredType)
      for (const member of type.types)
        walk(path + (objects.length > 1 && objects.includes(member) ? tagOf(member) : ''), member, next)
      return
    }
    if (checker.isArrayType(type)) return walk(`${path}[]`, checker.getTypeArguments(type)[0], next)
    if (type.symbol?.name === 'Promise') return walk(`${path}.then`, checker.getTypeArguments(type)[0], next)
    const isAnonymous = type.isIntersection() || type.symbol?.name.startsWith('__')
    if (!(type.flags & ts.TypeFlags.StructuredType) || !(isAnonymous || isOurs(type.symbol)))
      return note(path, type.symbol?.name ?? checker.typeToString(type))

    type.getCallSignatures().forEach((signature, overload) => {
      const call = `${path}(${overload || ''})`
      signature.parameters.forEach((each, at) => walk(`${call}#${at}`, checker.getTypeOfSymbol(each), next))
      walk(`${call}=>`, signature.getReturnType(), next)
    })
    if (type.getStringIndexType()) walk(`${path}.*`, type.getStringIndexType(), next)
    for (const property of type.getProperties())
      if (isOurs(property)) walk(`${path}.${property.name}`, checker.getTypeOfSymbol(property), next)
  }

  const exports = Object.keys(ENTRIES).flatMap((entry, at) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[at])))
      .map((exported) => {
        const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
        const isType = symbol.flags & ts.SymbolFlags.Type
        const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol)
        if (symbol.flags & ts.SymbolFlags.Interface) names.set(type, exported.name)
        return { path: `${entry} ${exported.name}`, type, isValue: symbol.flags & ts.SymbolFlags.Value }
      }),
  )
  for (const { path, type, isValue } of exports) {
    note(path, isValue ? 'a value' : 'a type')
    walk(path, type, [])
  }
  return found
}

/** Reads the package's entry points, and the ids of the extension's commands, views and settings. */
export function readManifests(checkout) {
  const read = (path) => JSON.parse(readFileSync(join(checkout, path, 'package.json'), 'utf8'))
  const { commands, views, configuration } = read('packages/vscode-extension').contributes
  return {
    'entry points': Object.keys(read('.').exports),
    commands: commands.map(({ command }) => command),
    views: Object.values(views).flatMap((list) => list.map(({ id }) => id)),
    settings: Object.entries(configuration.properties).map(([name, { type }]) => `${name}: ${type}`),
  }
}
