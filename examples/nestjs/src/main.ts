import { NestFactory } from '@nestjs/core'
import { DevToolsAdapter } from 'kickscope'
import { AppModule } from './app.module.js'

const app = await NestFactory.create(AppModule, { logger: ['warn', 'error'] })
app.setGlobalPrefix('api').enableVersioning()

DevToolsAdapter().attach(app)

await app.listen(process.env.PORT || 3001, '127.0.0.1')
