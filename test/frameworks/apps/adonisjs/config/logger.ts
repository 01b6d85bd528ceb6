export default { default: 'app', loggers: { app: { enabled: true, level: 'info' } } }
