export * from './protocol'
export { createClient, type Client, type ClientOptions } from './client/client'
export { connect, type Connection, type ConnectionOptions, type ConnectionState } from './client/connection'
export { ClientError, type FailureKind } from './client/failure'
