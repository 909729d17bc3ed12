'use strict'
// One call in each of the three styles: with a callback, with a promise, and as a stream.

const { once } = require('node:events')
const request = require('request-rs')
const rp = require('request-rs/promise')

require('./server').start(async (url) => {
  const call = request(`${url}/callback`, { json: true }, (error, response, body) => {
    if (error) throw error
    console.log('callback:', response.statusCode, body, `(${response.transport})`)
  })
  await once(call, 'complete')

  console.log('promise:', await rp(`${url}/promise`, { json: true, qs: { page: 2 } }))

  process.stdout.write('stream: ')
  const download = request(`${url}/stream`)
  download.pipe(process.stdout)
  await once(download, 'complete')
})
