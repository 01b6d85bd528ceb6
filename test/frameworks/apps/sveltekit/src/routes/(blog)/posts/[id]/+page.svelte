<script>let { data } = $props()</script><form method="POST" action="?/like">{data.title}</form>
