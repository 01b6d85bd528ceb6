// Everything but the client, so that the adapter does not load `eventsource`.
export * from './sources'
export * from './wire/endpoints'
export * from './wire/frames'
export * from './wire/integrations'
export * from './wire/requests'
export * from './wire/runtime'
export * from './wire/structure'
export * from './wire/traffic'
