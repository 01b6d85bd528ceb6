<script>let { data } = $props()</script><p>{data.posts.length} posts</p>
