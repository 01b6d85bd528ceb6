async function loadComments() {
  await new Promise((done) => setTimeout(done, 100))
  throw new Error('no comments today')
}

export const load = () => ({ comments: loadComments() })
