'use strict'
// The guard, retries, the cache and padding are each one option, and they combine.

const rp = require('request-rs/promise')
const safe = require('request-rs/safe')

require('./server').start(async (url) => {
  await safe.promise(url).catch((error) => console.log('refused:', error.code))

  const client = rp.defaults({
    restrictions: { allow: ['127.0.0.1'] },
    retry: { delay: 10 },
    cache: true,
    resolveWithFullResponse: true,
  })
  console.log('attempts:', (await client(`${url}/flaky`)).attempts)
  console.log('from the cache:', (await client(`${url}/flaky`)).fromCache)
  console.log('padded:', (await client(`${url}/file`, { padding: true })).padded)
})
