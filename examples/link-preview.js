'use strict'
// Reads the title of a page whose URL comes from a stranger.

const safe = require('request-rs/safe')

async function preview(url, exceptions) {
  const response = await safe.promise(url, {
    // The title is near the top, so the start of a large page is enough.
    restrictions: { maxSize: 64 * 1024, truncate: true, ports: [80, 443], ...exceptions },
    headers: { accept: 'text/html' },
    charset: 'auto',
    deadline: 5000,
    resolveWithFullResponse: true,
  })
  // The title is the stranger's text. Escape it before you show it.
  const title = /<title>([^<]*)/i.exec(response.body)?.[1].trim()
  return { title, truncated: response.truncated }
}

require('./server').start(async (url) => {
  await preview(`${url}/page`).catch((error) => console.log('refused:', error.code))
  // The example's server is on loopback, which the guard refuses without these exceptions.
  console.log(await preview(`${url}/page`, { allow: ['127.0.0.1'], ports: [Number(new URL(url).port)] }))
})
