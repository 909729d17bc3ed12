'use strict'
// Sends a signed event to a URL that a customer has registered, and tries again after a temporary failure.

const { createHmac, randomUUID } = require('node:crypto')
const safe = require('request-rs/safe')

async function deliver({ url, secret, restrictions }, event) {
  const body = JSON.stringify(event)
  const response = await safe.promise.post(url, {
    restrictions,
    body,
    headers: {
      'content-type': 'application/json',
      // Every attempt has the same key, so the receiver can drop a repeat. That makes it safe to retry a POST.
      'idempotency-key': randomUUID(),
      'x-signature': createHmac('sha256', secret).update(body).digest('hex'),
    },
    retry: {
      attempts: 5,
      methods: ['POST'],
      onRetry: ({ attempt, cause }) => console.log(`attempt ${attempt} failed:`, cause.statusCode ?? cause.code),
    },
    resolveWithFullResponse: true,
  })
  return response.attempts
}

require('./server').start(async (url) => {
  // `only` lists the customer's hosts. The example's server is on loopback, so it needs `allow` as well.
  const customer = { secret: 'shared secret', restrictions: { only: ['127.0.0.1'], allow: ['127.0.0.1'] } }
  console.log('delivered at attempt', await deliver({ ...customer, url: `${url}/flaky` }, { type: 'order.paid' }))

  const stranger = { ...customer, url, restrictions: { only: ['hooks.example.com'], allow: ['127.0.0.1'] } }
  await deliver(stranger, {}).catch((error) => console.log('refused:', error.code))
})
