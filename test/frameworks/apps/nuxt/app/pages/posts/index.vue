<script setup>
const { data } = await useFetch('/api/posts')
</script>

<template>
  <p>{{ data.length }} posts</p>
</template>
