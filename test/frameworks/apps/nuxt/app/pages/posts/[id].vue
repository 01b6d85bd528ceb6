<script setup>
const { data } = await useFetch(`/api/posts/${useRoute().params.id}`)
</script>

<template>
  <p>{{ data.title }}</p>
</template>
