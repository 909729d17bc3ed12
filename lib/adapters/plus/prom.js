'use strict'
// request-plus's `prom` wrapper: counts or times calls in a prom-client metric.

const { withOneCallback } = require('../memo')

/**
 * @param {import('./index').Requester} requester
 * @param {Record<string, any>} settings
 */
function prom(requester, { metric, labels, value = 1 }) {
  if (!metric?.inc && !metric?.startTimer)
    throw new TypeError('The prom wrapper needs a prom-client metric in `metric`')
  return withOneCallback(async (uri, options) => {
    const stopTimer = metric.startTimer?.()
    const record = (/** @type {any} */ error) => {
      const status = error ? (error.statusCode ?? error.cause?.code ?? error.code ?? 'UNKNOWN') : 200
      const all = {
        ...(metric.labelNames?.includes('status_code') && { status_code: status }),
        ...(typeof labels === 'function' ? labels(error, uri, options, metric) : labels),
      }
      if (stopTimer) stopTimer(all)
      else metric.inc(all, value)
    }
    const calling = Promise.resolve(requester(uri, options))
    await calling.then(() => record(undefined), record)
    return calling
  })
}

module.exports = { prom }
