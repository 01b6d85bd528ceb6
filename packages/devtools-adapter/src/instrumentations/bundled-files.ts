/**
 * The Vite plugin hands over these files. They repeat the instrumentations' own, so that the plugin does not have to
 * include all their code, and a test keeps the two alike.
 */
export const BUNDLED_FILES = Object.entries({
  pg: [/^lib\/(native\/)?client\.js$/],
  'pg-pool': [/^index\.js$/],
  postgres: [/^cjs\/src\/query\.js$/, /^src\/query\.js$/],
  mysql2: [
    /^lib\/(base\/)?connection\.js$/,
    /^lib\/(base\/)?pool\.js$/,
    /^lib\/promise\/(pool|connection)\.js$/,
  ],
  mysql: [/^lib\/Connection\.js$/, /^lib\/Pool\.js$/],
  sqlite3: [/^lib\/sqlite3\.js$/],
  libsql: [/^(index|promise)\.js$/],
  mongodb: [/^lib\/index\.js$/, /^lib\/cmap\/connection_pool\.js$/],
  mongoose: [/^lib\/index\.js$/],
  ioredis: [/^built\/Redis\.js$/, /^built\/Pipeline\.js$/, /^built\/cluster\/index\.js$/],
  '@redis/client': [
    /^dist\/lib\/client\/commands-queue\.js$/,
    /^dist\/lib\/client\/index\.js$/,
    /^dist\/lib\/client\/pool\.js$/,
  ],
  undici: [/^lib\/(dispatcher\/)?pool-base\.js$/, /^lib\/(dispatcher\/)?dispatcher-base\.js$/],
  nodemailer: [/^(lib|dist\/cjs)\/mailer\/index\.js$/, /^dist\/esm\/mailer\/index\.js$/],
  pino: [/^lib\/proto\.js$/],
  winston: [/^lib\/winston\/logger\.js$/],
  'winston-transport': [/^index\.js$/],
  bunyan: [/^lib\/bunyan\.js$/],
  log4js: [/^lib\/clustering\.js$/],
  '@nestjs/common': [/^services\/console-logger\.service\.js$/],
}).flatMap(([name, files]) => files.map((file) => ({ package: name, file })))
