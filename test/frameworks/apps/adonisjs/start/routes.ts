import router from '@adonisjs/core/services/router'
import server from '@adonisjs/core/services/server'

const PostsController = () => import('#controllers/posts_controller')

server.use([() => import('#middleware/sign_in_middleware')])

router.get('/posts', [PostsController, 'index'])
router.get('/posts/:id', [PostsController, 'show'])
router.get('/api/broken', [PostsController, 'broken'])
router.get('/api/rates', [PostsController, 'rates'])
router.get('/api/count', [PostsController, 'count'])
router.get('/api/unvisited', () => 1)
router.post('/api/unvisited', () => 2)
router.get('/reset/:token', () => 'Choose a password')
router.get('/old', ({ response }) => response.redirect().status(307).toPath('/posts'))
router.get('/gone', ({ response }) => response.abort('Gone', 404))
