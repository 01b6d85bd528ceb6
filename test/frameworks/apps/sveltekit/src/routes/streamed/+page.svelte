<script>let { data } = $props()</script>{#await data.comments}Loading{/await}
