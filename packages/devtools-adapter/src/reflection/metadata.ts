interface WithMetadata {
  getMetadata?(key: string | symbol, target: object, property?: string): unknown
  getMetadataKeys?(target: object): unknown[]
  getOwnMetadata?(key: string, target: object): unknown
}

// These functions read what the app's own `reflect-metadata` has stored. Without that package they find
// nothing.

export const metadata = <T>(key: string | symbol, target: object, property?: string): T | undefined =>
  (Reflect as WithMetadata).getMetadata?.(key, target, property) as T | undefined

export const ownMetadata = <T>(key: string, target: object): T | undefined =>
  (Reflect as WithMetadata).getOwnMetadata?.(key, target) as T | undefined

export const metadataKeys = (target: object): unknown[] =>
  (Reflect as WithMetadata).getMetadataKeys?.(target) ?? []
